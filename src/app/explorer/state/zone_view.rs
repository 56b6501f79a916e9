//! How zones are shown: the form, and the clocks on the axes.

use std::cell::Cell;

/// How the zone is shown.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Form {
    #[default]
    Plot,
    Matrix,
    /// All constraints, one to a row. The other forms have room for only the first constraints.
    List,
}

#[derive(Default)]
pub(crate) struct ZoneView {
    /// The clocks across and up, once the user has chosen, and those of the last plot.
    chosen: Option<[usize; 2]>,
    shown: Cell<[usize; 2]>,
    pub(crate) form: Form,
    /// The first column and row of the matrix or the list that are in sight.
    pub(crate) corner: Cell<(usize, usize)>,
}

impl ZoneView {
    pub(crate) fn next_form(&mut self) {
        self.form = match self.form {
            Form::Plot => Form::Matrix,
            Form::Matrix => Form::List,
            Form::List => Form::Plot,
        };
        self.corner.take();
    }

    pub(crate) fn scroll(&mut self, across: isize, down: isize) {
        self.corner.update(|(left, top)| {
            (left.saturating_add_signed(across), top.saturating_add_signed(down))
        });
    }

    /// Puts the next clock on `axis`. If the other axis has that one, the two swap.
    pub(crate) fn next_clock(&mut self, axis: usize, dimension: usize) {
        if dimension > 2 {
            let mut axes = self
                .chosen
                .unwrap_or_else(|| first_two(self.shown.get().into_iter().chain(1..dimension)));
            let mut next = axes[axis] % (dimension - 1) + 1;
            if next == axes[1 - axis] && dimension > 3 {
                next = next % (dimension - 1) + 1;
            }
            if next == axes[1 - axis] {
                axes[1 - axis] = axes[axis];
            }
            axes[axis] = next;
            (self.chosen, self.form) = (Some(axes), Form::Plot);
        }
    }

    /// The clocks on the horizontal and the vertical axis: the user's choice, or else the first two
    /// of `preferred`. If there is only one clock, the second number is 0.
    pub(crate) fn axes(&self, preferred: impl Iterator<Item = usize>) -> [usize; 2] {
        self.shown.set(self.chosen.unwrap_or_else(|| first_two(preferred)));
        self.shown.get()
    }
}

fn first_two(clocks: impl Iterator<Item = usize>) -> [usize; 2] {
    let mut all = clocks.filter(|&clock| clock != 0);
    let first = all.next().unwrap_or(0);
    all.find(|&clock| clock != first)
        .map_or([first, 0], |second| [first.min(second), first.max(second)])
}
