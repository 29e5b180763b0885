#lang racket/base
(require racket/contract)
(provide/contract [fixed-point (-> (-> real? real?) real? real?)] [root (-> (and/c real? (not/c negative?)) real?)])
(define (fixed-point f x) (let ([y (f x)]) (if (< (abs (- x y)) 1e-9) y (fixed-point f y))))
(define (root n) (fixed-point (λ (x) (/ (+ x (/ n x)) 2)) 1.0))
