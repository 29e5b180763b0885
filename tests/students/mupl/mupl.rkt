#lang racket
(provide (all-defined-out))
(struct var (string) #:transparent)
(struct int (num) #:transparent)
(struct add (e1 e2) #:transparent)
(struct fun (nameopt formal body) #:transparent)
(struct call (funexp actual) #:transparent)
(struct ifgreater (e1 e2 e3 e4) #:transparent)
(struct closure (env fun) #:transparent)
(define (envlookup env str)
  (cond [(null? env) (error "unbound variable during evaluation" str)]
        [(equal? (caar env) str) (cdar env)]
        [#t (envlookup (cdr env) str)]))
(define (eval-under-env e env)
  (cond [(var? e) (envlookup env (var-string e))]
        [(or (int? e) (closure? e)) e]
        [(add? e) (int (+ (int-num (eval-under-env (add-e1 e) env)) (int-num (eval-under-env (add-e2 e) env))))]
        [(fun? e) (closure env e)]
        [(ifgreater? e)
         (eval-under-env (if (> (int-num (eval-under-env (ifgreater-e1 e) env)) (int-num (eval-under-env (ifgreater-e2 e) env)))
                             (ifgreater-e3 e) (ifgreater-e4 e)) env)]
        [(call? e)
         (let* ([c (eval-under-env (call-funexp e) env)] [f (closure-fun c)])
           (eval-under-env (fun-body f)
                           (list* (cons (fun-formal f) (eval-under-env (call-actual e) env))
                                  (cons (fun-nameopt f) c) (closure-env c))))]
        [#t (error (format "bad MUPL expression: ~v" e))]))
(define (eval-exp e) (eval-under-env e null))
