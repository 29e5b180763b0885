(define (twice x) (* factor x))
(define-syntax-rule (both e) (list e e))
(twice 1)
