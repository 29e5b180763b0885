#lang racket
(require (only-in eopl cases) "terms.rkt")
(define (free-variables e)
  (cases lc-exp e
    [var-exp (var) (list var)]
    [lambda-exp (vars body) (remove* vars (free-variables body))]
    [app-exp (rator rands) (remove-duplicates (append-map free-variables (cons rator rands)))]))
(parse '(lambda (x) (f x y)))
(module+ test
  (require rackunit)
  (for ([datum '(x (f x) (lambda (a b) (a (b c))))])
    (with-check-info (['datum datum]) (check-equal? (unparse (parse datum)) datum)))
  (check-equal? (free-variables (parse '(lambda (x) (f x y)))) '(f y))
  (check-exn exn:fail? (λ () (parse '(lambda (1) x)))))
