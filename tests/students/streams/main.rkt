#lang racket
(require "hw4.rkt" rackunit)
(define a 2)
(define tests
  (test-suite "Sample tests"
    (check-equal? (sequence 0 5 1) (list 0 1 2 3 4 5) "Sequence test")
    (check-equal? (list-nth-mod (list 0 1 2) 4) 1)
    (check-equal? (take-steps fives 6) (list 1 2 3 4 -5 6))
    (check-equal? (take-steps fives 1) (list 2) "this one is wrong")
    (check-equal? (while-less 7 do (begin (set! a (+ a 1)) (print "x") a)) #t)))
(require rackunit/text-ui)
(run-tests tests)
