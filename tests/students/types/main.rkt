#lang racket
(require rackunit rackunit/text-ui "unify.rkt")
(define-binary-check (check-unifies a b) (let ([s (unify a b)]) (equal? (walk* a s) (walk* b s))))
(define-test-suite unification
  (check-unifies '("->" a "int") '("->" "bool" b))
  (test-suite "failures"
    (test-exn "clash" exn:clash? (λ () (unify "int" "bool")))
    (test-case "an error, not a failure" (check-unifies '(a a) '("int" "bool")))))
(module+ test (run-tests unification 'verbose))
(module+ main (exit (if (zero? (run-tests unification 'quiet)) 0 3)))
