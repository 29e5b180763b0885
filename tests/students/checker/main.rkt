#lang racket
(require (only-in plai test test/exn test/pred) "check.rkt")
(define (check e) (typeof e (hash)))
(test (check `((fun (x ,(numT)) #t) 1)) (boolT))
(test/pred (check `(fun (x ,(boolT)) x)) arrowT?)
(test/exn (check `((fun (x ,(numT)) x) #f)) "mismatch")
(test (check 'y) (numT))
