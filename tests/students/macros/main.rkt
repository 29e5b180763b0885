#lang racket
(require "macros.rkt" rackunit)
(define-counter tick)
(define-counter tock)
(define (gcd* loop tmp) (while (positive? tmp) (set! loop (remainder loop tmp)) (swap! loop tmp) (tick)) loop)
(check-eqv? (gcd* 1071 462) 21)
(list (tick) (tock))
