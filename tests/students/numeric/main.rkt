#lang racket/base
(require "newton.rkt")
(fixed-point cos 1.0)
(module+ test
  (require rackunit)
  (check-= (root 2) 1.41421 1e-4)
  (check-within (map root '(4 9)) '(2 3) 1e-6)
  (check-exn exn:fail:contract? (λ () (fixed-point number->string 1)))
  (check-= (root 10) 3 0.1 "too rough"))
