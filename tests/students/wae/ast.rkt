#lang plai
(define-type WAE [num (n number?)] [binop (op procedure?) (lhs WAE?) (rhs WAE?)] [with (name symbol?) (named WAE?) (body WAE?)] [id (name symbol?)])
(define (parse s)
  (cond [(number? s) (num s)]
        [(symbol? s) (id s)]
        [(list? s) (case (first s)
                     [(+) (binop + (parse (second s)) (parse (third s)))]
                     [(*) (binop * (parse (second s)) (parse (third s)))]
                     [(with) (with (first (second s)) (parse (second (second s))) (parse (third s)))]
                     [else (error 'parse "unknown operator")])]))
