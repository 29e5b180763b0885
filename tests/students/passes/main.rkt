#lang racket
(require "compiler.rkt" rackunit)
(for/fold ([p (Let 'x (Prim '+ (list (Int 1) (Int 2))) (Let 'x (Prim '- (list (Var 'x))) (Var 'x)))]) ([pass passes])
  (define next ((second pass) p))
  (test-equal? (first pass) ((interp (hash)) next) -3)
  next)
