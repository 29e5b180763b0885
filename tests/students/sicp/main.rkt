#lang racket/base
(require "lib/table.rkt" "lib/sums.rkt" rackunit)
(define (deriv e x)
  (cond [(number? e) 0] [(symbol? e) (if (eq? e x) 1 0)]
        [else ((get 'deriv (car e)) (λ (part) (deriv part x)) (cdr e))]))
(check-equal? (deriv '(+ x 3) 'x) '(+ 1 0))
(check-false (get 'deriv 'expt))
(deriv '(* x (+ x y)) 'x)
