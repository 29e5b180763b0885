#lang racket
;; The language that Racket runs Aloe's programs in: all of `racket`, with mutable pairs and the
;; one-armed `if`.
(require racket/unsafe/ops (only-in racket [if racket-if]))
(provide (except-out (all-from-out racket) if list?)
         (rename-out [aloe-if if] [aloe-list? list?])
         set-car! set-cdr!)

(define-syntax aloe-if
  (syntax-rules ()
    [(_ test then) (racket-if test then (void))]
    [(_ test then otherwise) (racket-if test then otherwise)]))

(define (set-car! pair value)
  (unless (pair? pair) (raise-argument-error 'set-car! "pair?" pair))
  (unsafe-set-immutable-car! pair value))

(define (set-cdr! pair value)
  (unless (pair? pair) (raise-argument-error 'set-cdr! "pair?" pair))
  (unsafe-set-immutable-cdr! pair value))

;; Racket's own `list?` caches its answer in the pair, so it goes stale after `set-cdr!`.
(define aloe-list?
  (let ([list? (lambda (value)
                 (let walk ([slow value] [fast value])
                   (cond [(not (pair? fast)) (null? fast)]
                         [(not (pair? (cdr fast))) (null? (cdr fast))]
                         [(eq? (cddr fast) (cdr slow)) #f]
                         [else (walk (cdr slow) (cddr fast))])))])
    list?))
