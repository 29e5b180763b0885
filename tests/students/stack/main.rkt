#lang racket
(require "stack.rkt")
(define operators (hash '+ + '- - '* * '/ /))
(define (rpn tokens)
  (define final
    (for/fold ([s empty-stack]) ([t tokens])
      (cond [(number? t) (push t s)]
            [else (let*-values ([(b s) (pop s)] [(a s) (pop s)])
                    (push ((hash-ref operators t) a b) s))])))
  (let-values ([(top _) (pop final)]) top))
(module+ main (rpn '(3 4 + 2 *)) (rpn '(1 3 /)))
(module+ test
  (require rackunit)
  (check-equal? (rpn '(5 1 2 + 4 * + 3 -)) 14)
  (check-exn exn:fail:contract? (thunk (rpn '(1 +))))
  (check-true (stack-empty? empty-stack)))
