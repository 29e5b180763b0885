#lang racket/base
(require "table.rkt")
(put 'deriv '+ (λ (deriv args) `(+ ,@(map deriv args))))
(put 'deriv '* (λ (deriv args) `(+ (* ,(car args) ,(deriv (cadr args))) (* ,(deriv (car args)) ,(cadr args)))))
'installed
