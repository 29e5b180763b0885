#!/bin/sh
# Times the four interpreters on a program in the paper's language, in milliseconds of CPU time.
#
#   [ALOE=path/to/aloe] examples/taha/time.sh [PROGRAM [OPTION...]]
#
# The options go to `aloe run`, in place of `--backend jit`.
#
# Each phase is repeated, and its quickest turn counts. That backend compiles a function when it is
# first called, so `compile` is the time of `(run code)`, plus what the first run takes beyond the
# quickest. As in the paper, compiling the interpreter itself is not counted.
set -eu
here=$(dirname "$0")
program=${1:-$here/../test.aloe}
if [ $# -gt 1 ]; then shift; else set -- --backend jit; fi

reports=$(for name in 1-direct 2-cps 3-staged 4-tags; do
  echo "interpreter: $name"
  "${ALOE:-aloe}" run "$@" "$here/$name.aloe" -- --time "$program" || exit
done)

echo "$reports" | awk '
  function ratio(a, b) { return b > 0 ? sprintf("%.1f", a / b) : "-" }
  $1 == "interpreter:" { name[++n] = $2; next }
  $2 != "cpu" { answer[n] = $0; next }
  !((n, $1) in first) { first[n, $1] = least[n, $1] = $4 }
  $4 < least[n, $1] { least[n, $1] = $4 }
  END {
    row = "%-9s %9s %8s %6s %6s %9s %10s  %s\n"
    printf row, "", "generate", "compile", "run", "total", "speed-up", "run alone", "answer"
    for (i = 1; i <= n; i++) {
      staged = (i, "load:") in first
      run = least[i, "run:"]
      generate = staged ? least[i, "generate:"] : ""
      compile = staged ? first[i, "load:"] + first[i, "run:"] - run : ""
      total = generate + compile + run
      if (staged && generate == 0) generate = "<1"
      base = least[1, "run:"]
      printf row, name[i], generate, compile, run, total, ratio(base, total), ratio(base, run), answer[i]
    }
  }'
