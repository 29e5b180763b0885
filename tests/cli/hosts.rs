//! A host that forbids executable memory, and one that Aloe cannot be built for.

use crate::support::{ALOE, Outcome, feed, piped};

/// Sets `PR_SET_MDWE` to `PR_MDWE_REFUSE_EXEC_GAIN`, which a process keeps across `exec`.
const FORBID_AND_EXEC: &str = "
import ctypes, os, sys
if ctypes.CDLL(None).prctl(*map(ctypes.c_ulong, (65, 1, 0, 0, 0))) != 0:
    sys.exit('this test needs PR_SET_MDWE, from Linux 6.3')
os.execv(sys.argv[1], sys.argv[1:])
";

const PROGRAM: &str = "(display 'once)
                       (define (fib n) (if (< n 2) n (+ (fib (- n 1)) (fib (- n 2)))))
                       (fib 25)";

fn run_without_executable_memory(flag: &str) -> Outcome {
    feed(&mut piped("python3", &["-c", FORBID_AND_EXEC, ALOE, "run", flag, "-"]), PROGRAM)
}

#[test]
fn the_closure_backend_takes_over_before_the_program_has_any_effect() {
    for flag in ["--time", "--stats"] {
        let outcome = run_without_executable_memory(flag);
        assert_eq!(outcome.exits(0).prints("once75025\n").field("backend"), "closure");
    }
}

#[test]
fn asking_for_the_jit_is_a_clear_error() {
    let outcome = run_without_executable_memory("--backend=jit");
    outcome.exits(2).prints("").says("JIT").says("closure backend");
}

#[test]
fn a_build_for_windows_points_to_wsl() {
    let compile = |flags: &[&str]| {
        let check = concat!(env!("CARGO_MANIFEST_DIR"), "/aloe-runtime/src/hosts.rs");
        let mut rustc = piped("rustc", &[check, "--crate-type=lib", "--emit=metadata=-"]);
        feed(rustc.args(flags).current_dir(env!("CARGO_TARGET_TMPDIR")), "")
    };
    compile(&[]).exits(0);
    compile(&["--cfg=windows", "--allow=explicit_builtin_cfgs_in_flags"]).exits(1).says("WSL");
}
