#lang eopl
(provide (all-defined-out))
(define lexical
  '((white (whitespace) skip) (identifier (letter (arbno (or letter digit "?"))) symbol)
    (number (digit (arbno digit)) number)))
(define grammar
  '((program (expression) a-program)
    (expression (number) const-exp) (expression (identifier) var-exp)
    (expression ("-" "(" expression "," expression ")") diff-exp)
    (expression ("zero?" "(" expression ")") zero?-exp)
    (expression ("if" expression "then" expression "else" expression) if-exp)
    (expression ("letrec" identifier "(" identifier ")" "=" expression "in" expression) letrec-exp)
    (expression ("(" expression expression ")") call-exp)))
(sllgen:make-define-datatypes lexical grammar)
(define scan&parse (sllgen:make-string-parser lexical grammar))
