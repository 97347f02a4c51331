//! `aesp completions`

use std::process::Command;

use crate::harness::BINARY;

#[test]
fn bash_completes_commands_and_flags() {
    let script = "source <(\"$0\" completions bash); COMP_WORDS=(aesp \"$@\"); COMP_CWORD=$#
                  _aesp aesp \"${COMP_WORDS[-1]}\" \"${COMP_WORDS[-2]}\"; echo \"${COMPREPLY[*]}\"";
    for (typed, offered) in [("ser", "serve\n"), ("serve --data", "--data-dir\n")] {
        let output =
            Command::new("bash").args(["-c", script, BINARY]).args(typed.split(' ')).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout), offered);
    }
}
