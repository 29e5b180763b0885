#lang plai
(require "types.rkt")
(print-only-errors #t)
(define (run program store)
  (match program
    [`(set ,l ,e) (type-case Result (run e store) [v*s (v s) (v*s v (aSto l v s))])]
    [`(get ,l) (v*s (fetch l store) store)]
    [`(seq ,a ,b) (run b (v*s-store (run a store)))]
    [value (v*s value store)]))
(test (v*s-value (run '(seq (set 1 5) (get 1)) (mtSto))) 5)
(test/exn (run '(get 2) (mtSto)) "no value")
(run '(seq (set 1 a) (set 2 (get 1))) (mtSto))
(run '(set 1 "text") (mtSto))
