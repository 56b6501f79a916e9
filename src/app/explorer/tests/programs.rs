//! The explorer as a debugger of programs.

use super::{LARGE, SMALL, User};
use crate::{Model, Options};

const PROGRAM: &str = "int[0, 9] sent;
void send(int tries) size 16 {
    int left = tries - 1;
    work 2;
    if (left > 0) send(left);
    sent = left + 1;
}
task Tick priority 2 period 4 offset 3 { work 1; }
task Comm priority 1 period 12 { send(2); }
query { E<> sent == 2 }
";

fn on_program(size: (u16, u16)) -> User {
    User::on(Model::parse("send.pdta", PROGRAM).unwrap(), Options::default(), size)
}

#[test]
fn a_run_shows_lines_calls_and_who_has_the_processor() {
    on_program(SMALL).keys("4G").snapshot("program_run");
    on_program(LARGE).keys("4Gkkkk").snapshot("program_run_wide");
}

#[test]
fn the_simulator_offers_statements() {
    on_program(SMALL).keys("7\n\n\n").snapshot("program_simulation");
}

#[test]
fn a_fault_leaves_the_run_up_to_its_line() {
    let model = Model::parse("send.pdta", &PROGRAM.replace("= left + 1", "+= 5")).unwrap();
    let mut user = User::on(model, Options::default(), LARGE);
    user.keys("4G").sees("10 is out of the range").sees("Comm is at line 7, in send(2)");
}
