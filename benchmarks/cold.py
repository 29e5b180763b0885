#!/usr/bin/env python3
"""Prints a program of about so many lines, each of which runs once: benchmarks/cold.py 10000"""
import sys

for n in range(int(sys.argv[1]) // 5):
    print(f"""(define (step{n} items)
  (let ([scaled (map (lambda (x) (* x {n})) items)])
    (cond [(null? scaled) 0]
          [else (+ (car scaled) (length scaled) {n})])))
(step{n} '(1 2 3))""")
