#lang racket
(require "queue.rkt")
(define (breadth-first graph start)
  (define-values (todo seen) (values (queue start) (mutable-set start)))
  (let loop ()
    (cond [(queue-empty? todo) '()]
          [else (define here (dequeue! todo))
                (for ([next (hash-ref graph here '())] #:unless (set-member? seen next))
                  (set-add! seen next) (enqueue! todo next))
                (cons here (loop))])))
(breadth-first #hash((a . (b c)) (b . (d)) (c . (d a))) 'a)
(module+ test
  (require rackunit (submod "queue.rkt" internals) (submod "queue.rkt" test))
  (define x (queue 1))
  (enqueue! x 2)
  (check-equal? (list (q-front x) (q-back x)) '((1) (2))))
