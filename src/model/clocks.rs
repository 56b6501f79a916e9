//! The rates of clocks, and their initial values.

use super::code::{ClockPlace, LocationId, Rate};
use super::network::Network;
use crate::base::Clock;

impl Network {
    pub(crate) fn has_stopwatches(&self) -> bool {
        !self.rates.is_empty()
    }

    pub(crate) fn rates_in(&self, location: LocationId) -> impl Iterator<Item = &Rate> {
        let first = self.rates.partition_point(|rate| rate.location < location);
        self.rates[first..].iter().take_while(move |rate| rate.location == location)
    }

    /// Some rate that may apply to `clock`.
    pub(crate) fn rate_of(&self, clock: Clock) -> Option<&Rate> {
        self.rates.iter().find(|rate| match rate.clock {
            ClockPlace::Fixed(own) => own == clock,
            ClockPlace::Element(array, _) => array as usize == self.clock_array(clock),
        })
    }

    pub(crate) fn initial_value(&self, clock: Clock) -> i64 {
        let at = self.initial_clocks.binary_search_by_key(&clock, |update| update.clock);
        at.map_or(0, |at| self.initial_clocks[at].offset)
    }
}
