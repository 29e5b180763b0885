#lang racket
(require "mupl.rkt" rackunit rackunit/text-ui)
(define sum (fun "sum" "n" (ifgreater (var "n") (int 0) (add (var "n") (call (var "sum") (add (var "n") (int -1)))) (int 0))))
(run-tests
 (test-suite "MUPL"
   (test-equal? "sum" (eval-exp (call sum (int 100))) (int 5050))
   (test-exn "unbound" exn:fail? (λ () (eval-exp (var "x"))))
   (test-case "closures" (check-pred closure? (eval-exp sum)))))
(eval-exp '(oops))
