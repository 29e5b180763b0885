; The programs that `aloe fuzz` writes. `themes.rktd` has more, in the same notation.
;
; (family NAME CHANCE RULE...) is used, or done without, by a whole program. It may add `leaves`.
; A rule is (WEIGHT TYPE TEMPLATE). In a template:
;
;   ?Int  (? TYPE OPTION...)   an expression of that type. An option is
;       [$x TYPE]                  a variable that it can see,
;       (times N)                  how often it runs,
;       (plain)                    that it is a variable or one of the `leaves` below,
;       (escaping)                 that it is the body of a lambda that anyone may call, or
;       (later)                    that a bracket starts here. A bracket sees the value that an outer
;                                  local once had, so those that could be assigned are hidden.
;   $x                         a fresh name
;   @name  (one-of X...)       one of the items of a `choice`, or of these
;   (one-in N X Y)             X once in N times, and otherwise Y
;   (many LEAST MOST X)        several of X
;   (var TYPE)  (place TYPE)   a variable in scope, to read or to assign
;   (global TYPE)              a variable of the module's, for either
;   (local TYPE)               any other variable, to read
;   (call TYPE)                a call of a function in scope
;   (with-function X)          X in the scope of a new function
;   (costs N X)                X, where N steps can be afforded. A call of an unknown procedure costs
;                              more than an escaping lambda can afford, so no knot is ever tied.
;   (in-bracket X)             X, inside a bracket
;   (drive OPTION...)          an observer of the last function, inside `try` if there are handlers.
;                              With the option (veiled), no stager can see which function that is.
;   \X                         the atom X itself
;
; The types are Small (0 to 7), Bounded, Int, Float, Num, Bool, Char, Symbol, String, Point, Any,
; (List T), (Pair T U), (Vector T) of three items, (Box T), (-> T U), (Escape T), (Values T U)
; and Effect. Of the type variables, N and M are numbers, D and E hold no lambda, T, U and V are
; any values, and R is any result. An Any holds only numbers inside it, so no value is cyclic; and
; no rule doubles the size of a value, so none grows beyond reach.

; The outline of a program: how many globals and functions it has, and about how many rules make
; the functions. A long function is a row of bindings, each made of so many rules.
(choice globals 0 1 2)
(choice functions 1 1 1 1 1 2 2 2 3)
(choice size 16)
(choice parameters 1 2 3)
(choice bindings (one-in 150 (one-of 40 70 100 130 160) 0))
(choice binding-size 4)
; The percentage of functions that call themselves, have many parameters, or are made by `run`.
(choice recursive 40)
(choice wide-header 20)
(choice staged 0)
; The percentage of a driver's arguments that are globals, where one has the right type.
(choice global-argument 75)
; The percentage of expressions made by a rule whose type is a variable.
(choice general 55)

(choice number Int Int Float Num)
(choice scalar @number @number @number @number Any Any Any Bool (one-of Char Symbol String Point))
(choice holder (List @scalar) (Pair @scalar @scalar) (Vector @scalar) (Box @scalar))
(choice procedure (-> @scalar @scalar))
(choice type @scalar @scalar @scalar @scalar @scalar @scalar @holder @holder @procedure)
(choice global @scalar @holder @holder (Vector @holder) (Box @holder) (Pair @holder @procedure)
  @procedure)
(choice result @scalar @scalar @scalar @holder @holder @procedure (Values @scalar @type) Effect)

(choice small 0 1 2 3 4 5 6 7)
(choice count 2 3 4 5 7)
(choice index 0 1 2)
(choice modest 1 1 -1 2 2 -2 3 -3 4 5 7 -7 8 10 16 -16 100 255 641 1000 1024 1000003)
(choice wide
  1152921504606846975 1152921504606846974 1152921504606846976 576460752303423488
  -1152921504606846976 -1152921504606846975 -1152921504606846977 -576460752303423488
  1073741824 -1073741824 2147483647 2147483648 -2147483648 4294967295 4294967296 268435456
  9007199254740992 9007199254740993 4611686018427387904 9223372036854775807
  -9223372036854775808 18446744073709551616)
(choice nonzero @modest @modest @wide)
(choice int 0 @modest @modest @modest @wide @wide)
; Floats between about 1e-19 and 2e19 are immediate, and others are in the heap.
(choice plain-float 0.5 1.0 -1.0 1.5 2.0 -2.5 0.1 3.0 7.25 1e10 -1e-10)
(choice edge-float 0.0 -0.0 +inf.0 -inf.0 +nan.0 1e19 3e19 -4e19 2e-19 1e-20 1e100 -1e-100 1.7e308
  5e-324 9007199254740992.0 1152921504606846976.0 -1152921504606846976.0)
(choice float @plain-float @plain-float @edge-float)
(choice num @int @int @int @float @float (one-of 1/2 -7/3 @modest))
(choice char #\a #\b #\Z #\0 #\space #\λ)
(choice symbol 'a 'b 'c)
(choice string "" "a" "ab" "λx")
(choice any @num @num @num @num #f #t null @char @symbol @string (cons @num @num) (list @num @num)
  (vector @num @num @num) (one-of (void) car))
(choice shift 0 1 2 3 31 32 59 60 61 63 64 -1 -2 -3 -31 -60 -61 -64 -100)
(choice compare < < <= = = > >=)
(choice divide quotient remainder modulo)
(choice predicate pair? null? number? integer? exact-integer? fixnum? flonum? vector? symbol? string?
  char? boolean? procedure? not list? void? real? exact-nonnegative-integer?)
; Operands that no stager can know.
(choice hidden-int (next ints) (next ints) (vector-ref ints @small))
(choice factor @int @modest @hidden-int)
(choice divisor @nonzero @nonzero (next divisors))

(helpers
  (struct point (x y) #:mutable #:transparent)
  (struct spot point (z) #:transparent)
  (struct wrapper (inside))
  (define (note x) (write x) (newline))
  (define hidden (vector #f))
  (define (hide x) (vector-set! hidden 0 x) (if (vector-ref hidden 0) (vector-ref hidden 0) #f))
  (define tick 0)
  (define (next pool)
    (set! tick (+ tick 1))
    (vector-ref pool (bitwise-and (one-of tick tick (quotient tick 3) (quotient tick 19)) 7)))
  (define ints (vector (many 3 3 (one-of @modest @int)) (many 5 5 @int)))
  (define divisors (vector (many 8 8 @nonzero)))
  (define floats (vector (many 8 8 @float)))
  (define nums (vector (many 8 8 @num)))
  (define anys (vector (many 8 8 @any)))
  (define litter #f)
  (define (churn n size) (when (> n 0) (set! litter (make-vector size n)) (churn (- n 1) size)))
  ; Fills the nursery, at two of its calls, so that an ordinary run collects too.
  (define floods (one-of 2 2 6 20))
  (define (flood) (set! floods (- floods 1)) (when (<= 0 floods 1) (churn 70 2000)))
  (define (build n x) (if (= n 0) null (cons x (build (- n 1) x))))
  (define (relay f x) (f x))
  (define (relay-twice f x) (relay f x))
  (define (await f x) (let ([y (f x)]) (set! tick (+ tick 1)) y))
  (define (then f g) (lambda (x) (g (f x))))
  (define (watched f) (lambda (x) (let ([y (f x)]) (set! tick (+ tick 1)) y)))
  (define coin (one-of 1 2 3 5 7 11))
  (define (toss) (set! coin (modulo (* coin 29) 101)) (< coin 50))
  (define (veil x) (car (vector->list (vector x))))
  (define fuse (one-of 1 2 3 5 8 13))
  (define (burn x) (set! fuse (- fuse 1)) (if (= fuse 0) (car fuse) x))
  (define level (make-parameter 0))
  ; Each re-entry of a continuation asks first, so there is an end to them. One may double the work.
  (define reentries (one-of 2 3 5 6 8))
  (define (again?) (set! reentries (- reentries 1)) (and (> reentries 0) (not (= (modulo reentries 3) 0))))
  (define marked #f)
  (define (mark x) (let/cc k (set! marked (lambda () (k x))) x))
  (define (revisit) (when (and marked (again?)) (marked)))
  (define (kind-of e)
    (cond [(exn:fail:contract:divide-by-zero? e) 'zero]
          [(exn:fail:contract:arity? e) 'arity]
          [(exn? e) (substring (exn-message e) 0 4)]
          [else e]))
  (define (try thunk) (with-handlers ([void (lambda (e) (note (kind-of e)))]) (thunk))))

; The smallest expressions. A hole here has a simpler type than its rule.
(leaves
  (1 Small @small) (1 Small @count)
  (3 Int @int) (3 Int @hidden-int) (4 Int (vector-ref ints (var Small)))
  (4 Bounded (@divide ?Int @nonzero)) (2 Bounded (bitwise-and ?Int @int)) (1 Bounded (abs ?Int))
  (1 Bounded (min (max ?Int @near) @int)) (1 Bounded (arithmetic-shift ?Int @shift))
  (3 Float @float) (3 Float (next floats)) (4 Float (vector-ref floats (var Small)))
  (2 Num @num) (3 Num (next nums)) (4 Num (vector-ref nums (var Small)))
  (1 Any @any) (3 Any (next anys)) (4 Any (vector-ref anys (var Small)))
  (1 Bool (one-of #t #f)) (3 Bool (@predicate ?Any)) (3 Bool (@compare ?Num ?Num))
  (3 T (car (var (Pair T U)))) (3 T (cdr (var (Pair U T)))) (5 T (vector-ref (var (Vector T)) @index))
  (5 T (unbox (var (Box T))))
  (1 Char @char) (1 Symbol @symbol) (1 String @string)
  (2 Point (point ?Num ?Num)) (1 Point (spot ?Num ?Num ?Num))
  (1 (List T) null) (4 (List T) (list (many 1 3 ?T)))
  (1 (Pair T U) (cons ?T ?U))
  (1 (Vector T) (vector ?T ?T ?T)) (1 (Vector T) (make-vector 3 ?T))
  (1 (Box T) (box ?T))
  (4 (-> T U) (lambda ($x) (? U (escaping) [$x T])))
  (1 (-> N N) (one-of add1 sub1 - abs))
  (1 (Values T U) (values ?T ?U))
  (1 Effect (void)) (3 Effect (note (var D))) (3 Effect (set! (place T) ?T)))

; The top-level forms that call a function. `$i` picks its arguments, so their tags
; change from call to call, or hold for a while and then change.
(choice turns (bitwise-and $n 7) (quotient $n 5) (quotient $n 14))
(choice counting
  (do ([$n 0 (+ $n 1)]) ((= $n (one-of 8 16 40 40))) (let ([$i @turns]) (drive [$i Small]))))
; A function that is not inlined in its driver is staged with real arguments to guess from.
(choice apart (begin (many 4 10 (drive (veiled)))))
(choice driver @counting @counting @counting @counting @apart @apart
  (one-of (for-each (lambda ($i) (drive [$i Small])) (list (many 3 8 @small))) (begin (many 2 3 (drive)))))
; Each calls a function and prints all that can be seen of its result.
(observers
  (9 D (note (call D)))
  (1 (-> T D) (let ([$f (call (-> T D))]) (note ($f ?T)) (note ($f ?T))))
  (1 (Values D E) (note (call-with-values (lambda () (call (Values D E))) list)))
  (1 (Values D (-> T E)) (let-values ([($x $f) (call (Values D (-> T E)))]) (note (cons $x ($f ?T)))))
  (1 Effect (call Effect)))

(family basics 100
  (10 R (if ?Bool ?R ?R))
  (2 R (if ?Any ?R ?R))
  (2 R (cond [?Bool ?R] [?Bool ?R] [else ?R]))
  (1 R (case ?Any [(0 1 2 a) ?R] [(#\a 1.5 #f ()) ?R] [else ?R]))
  (12 R (let ([$x ?T]) (? R [$x T])))
  (2 R (let ([$x ?T] [$y ?U]) (? R [$x T] [$y U])))
  (8 R (begin ?Effect ?R))
  (14 R (call R))
  (8 R (let ([$x (call T)]) (? R [$x T])))
  (3 R (with-function (let ([$x (call T)]) (? R [$x T]))))
  (2 T (hide ?T))
  (3 T (let ([$x ?T]) ?Effect $x))
  ; What a test says of a tag holds in one arm only.
  (3 R (let ([$x (var Any)]) (if (number? $x) (? R [$x Num]) ?R)))
  (2 R (let ([$x (var Any)]) (if ((one-of fixnum? exact-integer?) $x) (? R [$x Int]) ?R)))
  (2 R (let ([$x (var Any)]) (if (not (flonum? $x)) ?R (? R [$x Float]))))
  (2 Num (let ([$x ?Any]) (cond [(pair? $x) (car $x)] [(number? $x) $x] [else ?Num])))
  (1 Num (let ([$x ?Any]) (if (vector? $x) (vector-ref $x @index) ?Num)))
  (6 Any ?Num) (2 Any ?Int) (2 Any ?Float)
  (3 Any (one-of ?Bool ?Char ?Symbol ?String))
  (3 Any (one-of (? (List Num)) (? (Pair Num Num)) (? (Vector Num))))
  (3 Any ((one-of and or) ?Any ?Any))
  (3 Num ?Int) (3 Num ?Float)
  (4 Int ((one-of + -) ?Int ?Int))
  (4 Float ((one-of + - *) ?Float ?Float))
  (6 Num ((one-of + -) ?Num ?Num))
  (8 Bool (@compare ?N ?M))
  (4 Bool (@predicate ?Any))
  (2 Bool (@predicate (var D)))
  (2 Bool (not ?Bool))
  (4 Bool ((one-of and or) ?Bool ?Bool))
  (2 Bool (equal? ?D ?D))
  (2 Bool (eqv? ?N ?M))
  (4 Effect (note ?D))
  (2 Effect ((one-of when unless) ?Bool ?Effect))
  (2 (List T) (cons ?T (? (List T))))
  (3 (Pair T U) (cons ?T ?U))
  (3 (Vector T) (vector ?T ?T ?T))
  (3 (Box T) (box ?T))
  (3 Point (point ?Num ?Num))
  (3 (-> T U) (lambda ($x) (? U (escaping) [$x T])))
  (3 (Values T U) (values ?T ?U))
  (3 T (car (var (Pair T U)))) (3 T (cdr (var (Pair U T))))
  (3 T (vector-ref (var (Vector T)) @index))
  (3 T (unbox (var (Box T))))
  (3 T (let ([$l (var (List T))]) (if (null? $l) ?T (car $l))))
  (6 T (costs 100 ((var (-> U T)) ?U))))

(family integers 70
  (3 Int (+ (many 2 4 ?Int))) (1 Int (- ?Int ?Int ?Int))
  (4 Int (* ?Int @factor)) (1 Int (* @factor ?Int))
  (2 Int (remainder (* ?Int ?Int) @wide))
  (1 Int (modulo (sqr ?Int) @wide))
  (6 Int (@divide ?Int @divisor))
  (1 Int (let ([$d ?Int]) (if (zero? $d) 0 (@divide ?Int $d))))
  (4 Int ((one-of add1 sub1 - abs bitwise-not) ?Int))
  (2 Int ((one-of min max min max gcd) ?Int ?Int))
  (3 Int ((one-of bitwise-and bitwise-ior bitwise-xor) ?Int ?Int))
  (3 Int (arithmetic-shift ?Int (one-of @shift @shift (hide @shift) ?Small)))
  (1 Int (expt @factor ?Small))
  ; A comparison bounds a number, perhaps not by enough.
  (2 Int (let ([$x ?Int]) (if (@compare $x ?Int) ((one-of + -) $x (one-of 1 1 2 @int)) (? Int [$x Int]))))
  (3 Bool ((one-of even? odd? zero? positive? negative? fixnum?) ?Int))
  (1 Bool (@compare ?Int ?Int ?Int))
  (2 Num (* ?Num @factor)) (2 Num (/ ?Num @divisor)))

; Integers whose bounds a stager can work out, and uses that turn on whether it is right.
(choice near 0 0 1 -1 2 3 7 -7 8)
(family bounds 40
  (3 Bounded ((one-of bitwise-ior bitwise-xor + - *) ?Bounded @near))
  (2 Bounded ((one-of + - * bitwise-xor min max) ?Bounded (modulo ?Int @modest)))
  (2 Bounded (arithmetic-shift ?Bounded @shift))
  (8 Bool (@compare ?Bounded @near))
  (5 Int (@divide ?Bounded @nonzero))
  (4 Int ((one-of + - *) ?Bounded @wide))
  (3 R (let ([$x ?Bounded]) (note (list (< $x 0) (@compare $x @near) (@divide $x 4))) (? R [$x Int])))
  (4 Int (let ([$x ?Int])
           (if ((one-of and or) (@compare $x @near) (@compare @int $x))
               (@divide (- $x @near) (one-of 2 4 8 3))
               (if (@compare $x @near) ((one-of add1 sub1 - abs) $x) $x))))
  (2 T (let ([$v (? (Vector T))] [$i ?Bounded]) (if (< -1 $i (vector-length $v)) (vector-ref $v $i) ?T)))
  (3 N (let ([$v (? (Vector N))])
         (do ([$i 0 (+ $i 1)] [$x ?N (+ $x (vector-ref $v $i))])
             (((one-of = >=) $i (vector-length $v)) $x)
           (? Effect (times 3) [$v (Vector N)] [$i Small]))))
  ; A counter that steps over the edge of the word.
  (3 Int (let ([$start (one-of 1152921504606846972 (hide 1152921504606846972))])
           (do ([$i $start (+ $i (one-of 1 1 2))]) (((one-of > >=) $i (+ $start @count)) $i))))
  (1 Int (do ([$i -1152921504606846973 (- $i 1)] [$n ?Small (- $n 1)]) ((= $n 0) $i))))

(family floats 60
  (4 Float ((one-of + - * /) ?Float ?Float))
  (2 Float ((one-of + - *) ?Float ?Float ?Float))
  (3 Float ((one-of + -) (one-of ?Int ?Num) ?Float))
  (2 Float ((one-of * /) ?Float @divisor))
  (3 Float (exact->inexact ?Num))
  (3 Float ((one-of - abs sqr add1 sub1 / floor ceiling round truncate) ?Float))
  (2 Float (sqrt (abs ?Float)))
  (1 Float ((one-of sin cos atan exp) ?Float))
  (2 Float ((one-of min max) ?Float ?Float))
  (1 Int (let ([$x ?Float]) (if (< -1e30 $x 1e30) (inexact->exact (round $x)) 0)))
  (1 Int (let ([$x ?Float]) (if (< -1e30 $x 1e30) ((one-of exact-floor exact-round) $x) 0)))
  (1 Float ((one-of sin cos atan exp) ?Float)) (1 Float (log (abs ?Float)))
  (3 Num (* ?Num (one-of @num (next nums) ?Float)))
  (2 Num ((one-of min max) ?Num ?Num))
  (3 Num ((one-of - abs add1 sub1 floor round) ?Num))
  (1 Num (sqrt (abs ?Num)))
  (3 Bool ((one-of zero? positive? negative? integer? exact? inexact?) ?Num))
  (2 Bool (not (@compare ?Float ?Float))))

(family loops 70
  (6 R (let $loop ([$i 0] [$x ?T])
         (if (< $i @count) ($loop (+ $i 1) (? T (times 7) [$i Small] [$x T])) (? R [$x T]))))
  (6 T (do ([$i 0 (+ $i 1)] [$x ?T (? T (times 7) [$i Small] [$x T])]) ((= $i @count) $x)))
  (4 T (let $loop ([$i ?Small] [$x ?T] [$y ?U])
         (if (zero? $i)
             (? T [$y U] [$x T])
             ($loop (- $i 1) (? T (times 7) [$y U] [$x T]) (? U (times 7) [$x T] [$y U])))))
  ; The variables go round, so each has the tags of the others in turn.
  (2 T (let $loop ([$i ?Small] [$x ?T] [$y ?T] [$z ?T])
         (if (zero? $i) $x ($loop (- $i 1) $y $z (? T (times 7) [$z T] [$x T])))))
  (2 T (let $loop ([$i 0] [$x ?T])
         (cond [(= $i @count) $x]
               [(? Bool (times 7) [$x T]) ($loop (+ $i 1) (? T (times 7) [$x T]))]
               [(? Bool (times 7) [$i Small]) (? T [$x T])]
               [else ($loop (+ $i 1) $x)])))
  (2 T (let $down ([$i ?Small])
         (if (= $i 0) ?T (let ([$x ($down (- $i 1))]) (? T (times 7) [$i Small] [$x T])))))
  (2 N (let $tree ([$i @count] [$x ?N])
         (if (< $i 2) $x (+ ($tree (- $i 2) (? N (times 12) [$x N])) ($tree (- $i 2) $x)))))
  (2 T (letrec ([$ping (lambda ($i $x) (if (= $i 0) $x ($pong (- $i 1) (? U (times 4) [$x T]) $x)))]
                [$pong (lambda ($j $y $z) (if (= $j 0) $z ($ping (- $j 1) (? T (times 4) [$z T] [$y U]))))])
         ($ping ?Small ?T)))
  (1 N (do ([$i 0 (+ $i 1)] [$x ?N (+ $x (? N (times 70) [$x N]))]) ((= $i 70) $x)))
  (3 Effect (do ([$i 0 (+ $i 1)]) ((= $i @count)) (? Effect (times 7) [$i Small]))))

(family assignment 60
  (12 Effect (set! (place T) ?T))
  (5 R (let ([$x ?T]) (set! $x (? T [$x T])) (? R [$x T])))
  (4 R (let ([$x ?T]) (when (? Bool [$x T]) (set! $x (? T [$x T]))) (? R [$x T])))
  (3 T (let ([$x ?T])
         (do ([$i 0 (+ $i 1)]) ((= $i @count) $x) (set! $x (? T (times 7) [$i Small] [$x T])))))
  (3 R (let* ([$x ?T] [$set (lambda ($v) (set! $x $v))])
         (note (@predicate $x))
         ((one-of $set (hide $set)) (? T [$x T]))
         (? R [$x T])))
  (2 Any (let ([$x ?Any]) (and (@predicate $x) (begin (set! $x ?Any) (if (@predicate $x) $x 'no)))))
  (3 Num (let ([$x ?N]) ((one-of + -) (+ $x 1) (begin (set! $x ?Num) 1) $x)))
  ; An operand is read before the next one assigns it.
  (3 N (let ([$x ?N]) ((one-of + - min) $x (begin (set! $x (? N [$x N])) $x))))
  (2 T (car (cons (var T) ?Effect))))

(family mutation 60
  (4 Effect (vector-set! (var (Vector T)) @index ?T))
  (2 Effect (vector-set! (? (Vector T)) (modulo ?Int 3) ?T))
  (3 Effect (set-car! (var (Pair T U)) ?T)) (3 Effect (set-cdr! (var (Pair T U)) ?U))
  (3 Effect (set-box! (var (Box T)) ?T))
  (1 Effect (vector-fill! (var (Vector T)) ?T))
  (2 Effect (let ([$l (var (List T))]) (when (pair? $l) (set-car! $l ?T))))
  (2 T (vector-ref (? (Vector T)) (one-of @index (modulo ?Int 3))))
  (1 T (car (? (Pair T U)))) (1 T (cdr (? (Pair U T)))) (1 T (unbox (? (Box T))))
  ; A load, a store through what may be an alias, and the load again.
  (3 D (let* ([$p (? (Pair D U))] [$q (one-of $p (hide $p) (? (Pair D U) [$p (Pair D U)]))])
         (note (car $p)) (set-car! $q ?D) (car $p)))
  (2 T (let* ([$p (? (Pair U T))] [$q (if ?Bool $p (? (Pair U T)))])
         (set-cdr! $p ?T) (set-cdr! $q ?T) (cdr $p)))
  (3 T (let* ([$v (? (Vector T))] [$w (one-of $v (hide $v) (? (Vector T) [$v (Vector T)]))])
         (vector-set! $v @index ?T)
         (vector-set! $w (one-of @index (modulo ?Int 3)) ?T)
         (vector-ref $v @index)))
  (3 N (let* ([$v (? (Vector N))] [$x (vector-ref $v 1)])
         (? Effect [$v (Vector N)])
         (- (vector-ref $v 1) $x)))
  (2 D (let* ([$b (? (Box D))] [$c (one-of (hide $b) (? (Box D) [$b (Box D)]))])
         (note (unbox $b)) (set-box! $c ?D) (unbox $b)))
  (2 T (let* ([$b (box ?T)] [$set (lambda ($x) (set-box! $b $x))])
         (when ?Bool ((one-of $set (hide $set)) ?T))
         (unbox $b)))
  (2 Bool (eq? (? (Pair T U)) (var (Pair T U))))
  (1 Bool (eq? (var (Vector T)) (? (Vector T))))
  (2 Bool (let ([$p (cons ?T ?U)]) (eq? $p (? (Pair T U) [$p (Pair T U)])))))

(family closures 60
  (4 R (let ([$f (? (-> T U))]) (? R [$f (-> T U)])))
  (3 T (costs 100 ((? (-> U T)) ?U)))
  (2 R ((lambda ($x $y) (? R [$x T] [$y U])) ?T ?U))
  (3 R (let ([$f (lambda ($x) (? R [$x T]))]) (if ?Bool ($f ?T) ($f ?T))))
  (3 T (let ([$f (lambda ($x) (? T (times 2) [$x T]))]) ($f ($f ?T))))
  (2 T (let ([$f (lambda ($x) (lambda ($y) (? T [$x U] [$y V])))]) (($f ?U) ?V)))
  (2 T ((lambda ($x . $r) (? T [$x U] [$r (List N)])) ?U (many 0 4 ?N)))
  (1 T (let ([$f (case-lambda [($x) (? T [$x U])] [($x $y) (? T [$x U] [$y U])] [$r (? T [$r (List U)])])])
         ((one-of $f (hide $f)) (many 0 3 ?U))))
  (1 T (let ([$f (lambda ($x #:by [$y ?U]) (? T [$x T] [$y U]))]) (one-of ($f ?T) ($f #:by ?U ?T))))
  ; A closure that escapes on one path only, or is made in a loop.
  (2 T (let ([$f (lambda ($x) (? T (escaping) [$x U]))]) (when ?Bool (hide $f)) ($f ?U)))
  (2 T (let $loop ([$i 0] [$k (lambda ($x) $x)])
         (if (= $i @count)
             ($k ?T)
             ($loop (+ $i 1) (lambda ($y) ($k (? T (times 7) [$i Small] [$y T])))))))
  (3 (-> T U) (let ([$s ?V]) (lambda ($x) (set! $s (? V (escaping) [$x T] [$s V])) (? U (escaping) [$s V]))))
  (2 (-> T U) (let ([$g (? (-> T U))]) (lambda ($x) (let ([$y ($g $x)]) (? U (escaping) [$y U])))))
  ; A closure is itself however it travels. Racket leaves open whether two of one lambda are `eq?`.
  (2 Bool (let ([$f (? (-> T U))])
            (eq? $f (one-of $f (hide $f) (car (hide (list $f))) (if ?Bool $f car) ((lambda () $f))))))
  (2 Bool (let* ([$x ?T] [$f (lambda () $x)] [$p (cons $f (hide $f))]) ?Effect (eq? (car $p) (cdr $p))))
  (1 Bool (let* ([$x ?T] [$f (lambda () $x)])
            (let $loop ([$i @count] [$g $f]) (if (= $i 0) (eq? $f $g) ($loop (- $i 1) $g))))))

(family lists 45
  (3 (List T) (list (many 1 4 ?T)))
  (3 (List T) (map (lambda ($x) (? T (times 6) [$x U])) (? (List U))))
  (1 (List T) (costs 600 (map (? (-> U T)) (? (List U)))))
  (2 (List T) (filter (lambda ($x) (? Bool (times 6) [$x T])) (? (List T))))
  (2 (List T) (reverse (? (List T))))
  (1 (List T) (append (list ?T) (? (List T)))) (1 (List T) (append (? (List T)) (list ?T)))
  (1 (List T) (vector->list (? (Vector T))))
  (1 (List T) (quasiquote ((unquote ?T) (unquote-splicing (? (List T))))))
  (1 (List Int) (sort (? (List Int)) (one-of < >)))
  (3 T ((one-of foldl foldr) (lambda ($x $y) (? T (times 6) [$x U] [$y T])) ?T (? (List U))))
  (3 T (let $walk ([$l (? (List U))] [$y ?T])
         (if (pair? $l) ($walk (cdr $l) (let ([$x (car $l)]) (? T (times 6) [$x U] [$y T]))) $y)))
  (1 T (one-of (cadr (list ?U ?T)) (list-ref (list ?T ?T ?T) @index)))
  (2 Int (length (? (List T))))
  (1 Num (list-ref (quote (1 2.5 1152921504606846976)) @index))
  (2 Num (apply (one-of + - max) ?Num (? (List Num))))
  (1 Any ((one-of memv member) ?Num (? (List Num))))
  (1 Any ((one-of assv assoc) ?Num (list (cons ?Num ?Num) (cons ?Num ?Num))))
  (2 Effect (for-each (lambda ($x) (? Effect (times 6) [$x T])) (? (List T)))))

(family text 25
  (2 String (string-append ?String @string)) (2 String (number->string ?Num))
  (1 String (symbol->string ?Symbol)) (2 String (string ?Char ?Char))
  (2 String (let ([$s (make-string 3 ?Char)]) (string-set! $s @index ?Char) $s))
  (2 Char (string-ref (string-append ?String "xyz") @index))
  (2 Char (integer->char (+ 32 (modulo ?Int 90)))) (1 Char (integer->char (modulo ?Int 256)))
  (1 Char ((one-of char-upcase char-downcase) ?Char))
  (1 Bool ((one-of char-alphabetic? char-numeric? char-whitespace? char-upper-case?) ?Char))
  (2 Symbol (string->symbol (string-append "s" ?String)))
  (2 Int (string-length ?String)) (2 Int (char->integer ?Char))
  (2 Bool ((one-of char=? char<? eqv?) ?Char ?Char))
  (2 Bool ((one-of string=? string<?) ?String ?String))
  (2 Bool (eq? ?Symbol ?Any)))

; Allocation in line, in a known call, or in a call that cannot be inlined.
(choice allocate (churn 2 3) (hide (list 1 2)) (build 3 1e100) (flood) (apply churn (hide (list 2 3))))
(family allocation 50
  (3 Effect (void @allocate))
  (3 T (let ([$x ?T]) @allocate $x))
  (1 Int (costs 300 (length (build 40 ?T))))
  ; More values live across a call than there are registers.
  (2 R (let ([$a ?D] [$b ?N] [$c ?Float] [$d (cons ?Num 1)] [$e (* 1e50 (next floats))] [$f (next anys)]
             [$g (- (next ints))] [$h (vector (next nums))] [$j (+ 0.5 (next floats))])
         (one-of @allocate ?Effect)
         (note (list $a $b $c $d $e $f $g $h $j))
         (? R [$a D] [$b N])))
  (4 T (let* ([$a (list tick)] [$b (vector $a)] [$c (box (next nums))] [$d (cons $c 4)] [$e (list 5)]
              [$f (string #\f)] [$g (list $f)] [$h (* 1e200 tick)] [$x ?T])
         (apply churn (hide (list 2 3)))
         (for-each note (list $a $b $c $d $e $f $g $h))
         $x))
  ; A young object that only an old one holds.
  (2 T (let ([$v (hide (make-vector (one-of 3 3 300) #f))])
         @allocate (vector-set! $v 2 (list ?T)) @allocate (car (vector-ref $v 2))))
  (2 T (let ([$p (hide (cons 0 0))])
         @allocate (set-car! $p (box ?T)) (set-cdr! $p (vector ?T)) @allocate
         (if ?Bool (unbox (car $p)) (vector-ref (cdr $p) 0))))
  (1 T (let ([$b (hide (box 0))]) @allocate (set-box! $b (cons ?T 0)) @allocate (car (unbox $b))))
  (1 T (let* ([$x 0] [$get (hide (lambda () $x))]) @allocate (set! $x (list ?T)) @allocate (car ($get))))
  (2 N (let ([$v (hide (vector 0))]) @allocate (vector-set! $v 0 ?N) @allocate (vector-ref $v 0))))

; Whatever these give, when they give anything, has the right type.
(choice failure (error 'fuzz "~a" ?Small) (car 5) (quotient 1 0) (vector-ref (vector) 0) (+ 1 'a)
  (5 5) ((hide car) 1 2) (note))
(family errors 35
  (3 R (if (one-of #f (hide #f) (pair? ?Num) (< ?Small 0)) @failure ?R))
  (1 R (if ?Bool ?R @failure))
  (1 R (begin ((one-of car cdr vector-length add1 string-length zero?) ?Any) ?R))
  (2 Num ((one-of + - max) (one-of ?Num ?Any) ?Any))
  (1 Num ((one-of car abs) ?Any))
  (1 Num (vector-ref ?Any ?Small))
  (1 T (vector-ref (? (Vector T)) (one-of ?Small ?Int ?Num)))
  (1 T (car (? (List T))))
  (2 Int (@divide ?Int ?Int))
  (1 Num (@divide ?Num @divisor)) (1 Num (/ ?Num (one-of @num (next nums))))
  (1 Int (bitwise-and ?Num ?Int))
  (1 Bool (@compare ?Any ?Num)) (1 Bool (even? ?Num))
  ; A check that is the same on every turn must still wait for its turn.
  (3 Num (let ([$x ?Any])
           (do ([$i ?Small (- $i 1)] [$y 0 (if (< $i @count) (one-of (+ $y $x) (car $x) (vector-ref $x 1)) $y)])
               ((= $i 0) $y)
             (one-of 0 (note $i)))))
  (1 Num (let ([$v (? (Vector Num))])
           (do ([$i 0 (+ $i 1)] [$x 0 (vector-ref $v $i)]) ((> $i (one-of 2 3 (vector-length $v))) $x))))
  (1 T (letrec ([$get (lambda () $x)] [$x (if ?Bool ?T ($get))]) ($get)))
  (1 Effect (vector-set! (? (Vector T)) ?Int ?T))
  (1 Effect (vector-set! (if ?Bool (vector 1) ?Any) 0 ?Num)))

(family handlers 45
  (4 R (with-handlers ([exn:fail? (lambda ($e) ?R)]) (if ?Bool ?R @failure)))
  (2 R (with-handlers ([exn:fail:contract:divide-by-zero? (lambda ($e) ?R)]) ?R))
  (3 R (with-handlers ([number? (lambda ($x) (? R [$x Num]))]) (when ?Bool (raise ?Num)) ?R))
  (2 T (let ([$x ?T])
         (with-handlers ([void (lambda ($e) $x)]) (set! $x (? T [$x T])) (when ?Bool @failure) ?T)))
  (2 Num (with-handlers ([exn:fail? (lambda ($e) ?Num)]) (+ ?Any ?Any)))
  (1 Effect (when (and ?Bool ?Bool) (raise ?Any))))

(family escapes 30
  (6 T (let/ec $k (? T [$k (Escape T)])))
  (3 T (let/ec $k (for-each (lambda ($x) (when (? Bool (times 6) [$x U]) ($k (? T [$x U])))) (? (List U))) ?T))
  (1 T (call/cc (lambda ($k) (if ?Bool (+ 1 ($k ?T)) ?T))))
  (12 R (if ?Bool ((var (Escape T)) ?T) ?R))
  (2 R (dynamic-wind (lambda () (note 'in)) (lambda () ?R) (lambda () (note (var D)))))
  (2 R (parameterize ([level ?Num]) ?R))
  (2 Num (level)))

(family values 35
  (8 R (let-values ([($x $y) (? (Values T U))]) (? R [$x T] [$y U])))
  (6 R (let-values ([($x $y) (call (Values T U))]) (? R [$x T] [$y U])))
  (3 R (call-with-values (lambda () (? (Values T U))) (lambda ($x $y) (? R [$x T] [$y U]))))
  (2 R (begin0 ?R ?Effect))
  (1 T (values ?T))
  (1 Int (let-values ([($q $r) (quotient/remainder ?Int @divisor)]) (? Int [$q Int] [$r Int])))
  (2 (List T) (call-with-values (lambda () (values (many 0 10 ?T))) list))
  (1 T (call-with-values (lambda () (apply values ?T (? (List T)))) (lambda ($x . $r) $x))))

(family structs 35
  (3 Num ((one-of point-x point-y) ?Point))
  (2 Num (let ([$p ?Point]) (if (spot? $p) (spot-z $p) (point-x $p))))
  (3 Effect ((one-of set-point-x! set-point-y!) ?Point ?Num))
  (2 Num (let* ([$p ?Point] [$q (one-of (hide $p) (? Point [$p Point]))] [$x (point-x $p)])
           (set-point-x! $q ?Num) (one-of 0 @allocate) (- (point-x $p) $x)))
  (2 T (wrapper-inside (one-of (wrapper ?T) (hide (wrapper ?T)))))
  (2 R (let ([$x ?Any]) (if (point? $x) (? R [$x Point]) ?R)))
  (1 Point (struct-copy point ?Point [y ?Num]))
  (1 Point (spot ?Num ?Num ?Num))
  (1 Bool (eq? ?Point ?Point))
  (3 Any ?Point))

(family match 25
  (3 R (match ?Any [(\? flonum? $x) (? R [$x Float])] [(cons $a _) (? R [$a Num])] [_ ?R]))
  (2 R (match ?Any [(vector $a _ $c) (? R [$a Num] [$c Num])] [(or 0 #f 'a "a") ?R] [$x (? R [$x Any])]))
  (3 R (match (? (List T)) [(list) ?R] [(list $x) (? R [$x T])] [(cons $x $l) (? R [$l (List T)] [$x T])]))
  (2 R (match ?Point [(spot _ $y $z) (? R [$y Num] [$z Num])] [(point $x $y) (? R [$x Num] [$y Num])]))
  (2 R (match (cons ?T ?U) [(cons $x $y) #:when (? Bool [$x T] [$y U]) (? R [$y U])] [_ ?R])))

(family sequences 20
  (3 T (for/fold ([$x ?T]) ([$i (in-range ?Small)]) (? T (times 7) [$i Small] [$x T])))
  (2 T (let-values ([($x $y) (for/fold ([$x ?T] [$y ?U]) ([$i @count]) (? (Values T U) (times 7) [$x T] [$y U]))])
         (? T [$y U] [$x T])))
  (3 (List T) (for/list ([$x (in-list (? (List U)))] #:when (? Bool (times 6) [$x U])) (? T (times 6) [$x U])))
  (3 Num (for/sum ([$x (in-vector (? (Vector U)))] [$i (in-naturals)]) (? Num (times 3) [$i Small] [$x U])))
  (2 T (hash-ref (hash-set (hash ?Num ?T) ?Num ?T) ?Num (lambda () ?T)))
  (2 T (let ([$p (delay ?T)]) (when ?Bool (force $p)) (force $p))))
