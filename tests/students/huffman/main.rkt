#lang racket
(require (prefix-in t: "tree.rkt"))
(define (codes tree [path '()])
  (match tree
    [(t:leaf s _) (list (cons s (reverse path)))]
    [(t:node l r _) (append (codes l (cons 0 path)) (codes r (cons 1 path)))]))
(define sample (t:build (map t:leaf '(a b c d) '(8 3 1 1))))
(module+ main (codes sample))
(module+ test
  (require rackunit)
  (check-match sample (t:node _ (t:leaf 'a _) 13))
  (check-equal? (assq 'a (codes sample)) '(a 1)))
