(module main (lib "eopl.ss" "eopl")
  (require "scheme.scm" (only-in rackunit check-equal?))
  (check-equal? (value-of/k '(- (- 44 11) 3) (end-cont)) 30)
  (value-of/k '(- x 3) (end-cont)))
