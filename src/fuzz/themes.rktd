; The kinds of program, in the notation of `grammar.rktd`.
;
; Some faults need five or six constructs to meet in one short function, which among hundreds of
; rules and dozens of types they never do. A theme leaves few of either.
;
;   (theme NAME WEIGHT ITEM...)   where an item is
;       (families NAME...)            those that it always uses. Any other is then seldom used.
;       (choice NAME X...)            a choice that replaces the grammar's, or
;       (fixed NAME X...)             one that is made once for the whole program.

(theme general 50)

; Procedures are stored, passed and called, on one path or on both.
(theme procedures 15
  (families paths stores dispatch)
  (fixed scalar Int Int Num Any)
  (fixed global @procedure @procedure @procedure (Box @procedure) (Vector @procedure) (Pair @procedure Int))
  (choice type @procedure)
  (choice result @scalar)
  (choice globals 1 1 1 1 2)
  (choice functions 2 3 4)
  (choice parameters 1 1 1 2)
  (choice size 4 4 8 16)
  (choice driver @apart @apart @apart @apart @counting)
  (choice general 90)
  (choice recursive 10)
  (choice wide-header 0)
  (choice global-argument 10))

; Small functions hand procedures to each other until one fails, and the chain of calls must be right.
(theme chains 10
  (families paths relays fuses)
  (fixed scalar Int Int Num Any)
  (choice type @procedure @procedure @scalar)
  (choice result @scalar)
  (choice globals 0)
  (choice functions 1 1 2 3)
  (choice parameters 1 1 2)
  (choice size 4 6 10 16)
  (choice general 80)
  (choice recursive 10)
  (choice wide-header 0))

; Several names may stand for one object.
(theme aliases 11
  (families paths stores loads)
  (fixed scalar Int Int Float Num)
  (fixed holder (Pair @scalar @scalar) (Vector @scalar) (Box @scalar) Point)
  (choice global @holder @holder @holder (Box @holder) (Vector @holder))
  (choice type @holder @holder @holder @scalar)
  (choice result @scalar)
  (choice globals 1 2 2 3)
  (choice size 8 16 24)
  (choice general 80))

; One long function, each of whose steps may meet a fixnum, a float or a number in the heap.
(theme numbers 2
  (families mixtures)
  (choice type Num Num Num Num Int Float)
  (choice global Num)
  (choice result Num)
  (choice functions 1)
  (choice bindings 8 12 16 20 30 (one-in 15 500 (one-of 40 80 130)))
  (choice binding-size 1 1 2))

(theme staged 12
  (families basics brackets)
  (choice staged 70))

; Continuations are taken, moved and entered again, among handlers, escapes and parameters.
(theme control 10
  (families paths continuations escapes handlers values)
  (choice type @scalar @scalar @scalar @holder)
  (choice functions 1 2 2 3)
  (choice size 8 16 24)
  (choice driver @apart (begin (many 2 3 (drive))) (for-each (lambda ($i) (drive [$i Small])) (list 0 3 6)))
  (choice bindings (one-in 40 12 0))
  (choice general 85)
  (choice wide-header 5))

(choice test (toss) (toss) ?Bool)
(family paths 10
  (8 R (if ?Bool ?R ?R))
  (1 R (cond [?Bool ?R] [?Bool ?R] [else ?R]))
  (4 R (let ([$x ?T]) (? R [$x T])))
  (6 R (call R))
  (3 N ((one-of + -) ?N ?N))
  (1 Any (list ?Num ?Num))
  (leaves (10 Bool ((one-of even? odd?) (var Int))) (10 Bool (< (one-of 0 1 3) (var Small)))
          (30 Bool (toss))))

(family stores 15
  (16 T (begin ?Effect ?T))
  (4 T (begin ?Effect ?Effect ?T))
  (40 Effect (if ?Bool ?Effect ?Effect))
  (2 Effect ((one-of when unless) ?Bool ?Effect))
  (1 Effect (do ([$i 0 (+ $i 1)]) ((= $i @count)) (? Effect (times 7) [$i Small])))
  (1 Effect (with-handlers ([exn:fail? void]) ?Effect (when ?Bool (car 5)) ?Effect))
  (2 R (let ([$x (if ?Bool (var T) ?T)]) (? R [$x T])))
  (leaves
    (5 Effect (set! (global T) (var T))) (60 Effect (set! (global T) (local T)))
    (60 Effect (set-box! (var (Box T)) ?T))
    (60 Effect (vector-set! (var (Vector T)) (one-of 0 0 0 1 (modulo ?Int 3)) ?T))
    (50 Effect (set-car! (var (Pair T U)) ?T)) (20 Effect (set-cdr! (var (Pair U T)) ?T))
    (60 Effect ((one-of set-point-x! set-point-y!) (var Point) ?Num))))

; What is read before a store, and again after it.
(choice load (unbox (var (Box N))) (car (var (Pair N T))) (cdr (var (Pair T N)))
  (vector-ref (var (Vector N)) (one-of 0 0 1 (modulo ?Int 3))))
(family loads 10
  (8 N (let ([$x ?N]) ?Effect (- ?N $x)))
  (8 N (+ @load ?N))
  (4 Num (+ ((one-of point-x point-y) (var Point)) ?Num))
  (2 Bool (eq? (var (Vector T)) (? (Vector T))))
  (1 T (hide ?T))
  (leaves (60 N @load)
          (20 Num ((one-of point-x point-y) (var Point)))
          (10 Float (exact->inexact ((one-of point-x point-y) (var Point))))))

; Procedures with different code, so that a call of the wrong one shows. Some can name themselves.
(choice selfish
  (let ([$y (? U (plain))]) (define ($self $x) (? Effect (escaping) [$self (-> T U)]) $y) $self))
(choice lambda
  (lambda ($x) (? U (escaping) [$x T]))
  (let ([$y (? U (plain))]) (lambda ($x) (? Effect (escaping) [$x T]) $y))
  (let ([$y (? U (plain))]) (define ($self $x) (? Effect (escaping) [$x T] [$self (-> T U)]) $y) $self)
  @selfish @selfish)
(choice stored (global (-> U T)) (unbox (var (Box (-> U T)))) (vector-ref (var (Vector (-> U T))) 0)
  (car (var (Pair (-> U T) V))))
(choice operand (? U (plain)) (? U (plain)) (? U (plain)) ?U)
; A procedure is called here, or handed to a function that calls it.
(choice invoke
  ((var (-> U T)) @operand)
  ((one-of relay relay relay-twice await) (var (-> U T)) @operand)
  (one-of (relay (var (-> U T)) @operand) ((var (-> U T)) @operand) (apply (var (-> U T)) (list @operand))))
(choice store (set! (global (-> U T)) (local (-> U T))) (set-box! (var (Box (-> U T))) (local (-> U T)))
  (vector-set! (var (Vector (-> U T))) 0 (local (-> U T))) (set-car! (var (Pair (-> U T) V)) (local (-> U T))))
(choice use (void @invoke) (void ((local (-> U T)) @operand)))
(choice step @store @store @store @use @use @use ?Effect)
(choice fork (if @test @step @step) (if @test @step @step) ((one-of when unless) @test @step))
(family dispatch 15
  (2 (-> T U) (if ?Bool (? (-> T U)) (? (-> T U))))
  (2 R (let ([$f (if ?Bool (var (-> T U)) (? (-> T U)))]) (? R [$f (-> T U)])))
  (2 T (costs 100 ((? (-> U T)) ?U)))
  (2 T (costs 100 @invoke))
  (10 T (costs 100 (begin ?Effect (@stored ?U))))
  (100 T (costs 100 (begin (many 0 1 @step) @fork (@stored @operand))))
  (1 Bool (eq? (var (-> T U)) (var (-> T U))))
  (leaves
    (30 (-> T U) @lambda)
    (1 (-> T U) (vector-ref (vector @lambda @lambda @lambda) (modulo (one-of (var Small) (next ints)) 3)))
    (10 T (costs 100 @invoke)) (10 T (costs 100 (@stored ?U)))
    (40 Effect (costs 100 (void @invoke)))))

; A local procedure that is only ever called last, by whatever route, can be a point to jump to.
(choice route ($k @operand) (relay $k @operand) (relay $k @operand) (relay-twice $k @operand)
  (apply $k (list @operand)) ?T (if @test @route @route))
(family relays 10
  (20 T (let ([$k (lambda ($x) ((one-of burn values) (? T [$x U])))]) (if @test @route @route)))
  (14 R (let ([$f (? (-> T U))]) (? R [$f (-> T U)])))
  (4 (-> T U) (lambda ($x) (? U (escaping) [$x T])))
  (2 (-> T U) (then (lambda ($x) (? V (escaping) [$x T])) (watched (lambda ($y) (? U (escaping) [$y V])))))
  (10 T (costs 100 @invoke))
  (8 T (costs 100 (if ?Bool @invoke @invoke)))
  (3 R (with-function (call R)))
  (1 R (let $loop ([$i ?Small]) (if (= $i 0) ?R ($loop (- $i 1)))))
  (1 T (car (map (lambda ($x) (? T [$x U])) (list ?U))))
  (leaves (30 T (costs 100 @invoke))))

; An error that comes late, when the code has long been staged.
(family fuses 15
  (1 T (burn ?T))
  (8 (-> T U) (lambda ($x) (burn (? U (escaping) [$x T]))))
  (leaves (2 T (burn (var T))) (8 (-> T U) (lambda ($x) (burn (? U (escaping) [$x T]))))))

; An operator that does not know its prompt gives what its continuation gives.
(choice capture shift shift control)
(choice reenter (if (again?) (begin ($c ?T) ($c ?T)) ($c ?T)))
(family continuations 0
  (8 T (mark ?T))
  (6 R (begin (revisit) ?R))
  (6 R (let* ([$k #f] [$x (let/cc $c (set! $k $c) ?T)] [$y (? U [$x T])])
         (if (again?) ($k (? T [$x T])) (? R [$x T] [$y U]))))
  (4 T (let/cc $k (? T [$k (Escape T)])))
  (3 (List T) (map (lambda ($x) (mark (? T (times 3) [$x U]))) (? (List U))))
  (4 R ((one-of reset prompt0) ?R))
  (8 T (@capture $c ?Effect @reenter))
  (2 T (call-with-composable-continuation (lambda ($c) (when (again?) ($c ?T)) ?T)))
  (2 (Values T U) (@capture $c ($c ?T ?U)))
  (4 T (let ([$t (new-prompt)])
         (prompt-at $t (let ([$k (lambda ($x) ((one-of shift-at control0-at) $t $c $x))]) (? T [$k (Escape T)])))))
  (3 T (let ([$t (new-prompt)])
         (call/prompt (lambda () (let ([$k (lambda ($x) (abort/cc $t $x))]) (? T [$k (Escape T)]))) $t values)))
  (4 R (let ([$g (generator () ?Effect (yield ?T) (yield ?T) ?T)])
         (let* ([$x ($g)] [$y ($g)]) (? R [$x T] [$y T]))))
  (3 (List T) (for/list ([$x (in-generator (dynamic-wind (lambda () (note 'resumed))
                                                         (lambda () (yield ?T) ?Effect (yield ?T))
                                                         (lambda () (note 'paused))))])
                (? T (times 2) [$x T])))
  (6 R (dynamic-wind (lambda () (note 'in) (? Effect (plain))) (lambda () ?R) (lambda () (note 'out) ?Effect)))
  (3 R (parameterize ([level ?Num]) (begin0 ?R (note (level)))))
  (3 T (let ([$x ?T]) (set! $x (? T [$x T])) (? Effect [$x T]) $x))
  (2 Effect (for ([$i (in-range @count)]) (? Effect (times 7) [$i Small])))
  (leaves (2 T (mark (var T))) (1 T (@capture $c ($c (var T)))) (2 Effect (revisit))))

(family mixtures 10
  (10 Num ((one-of + -) ?Num ?Num))
  (4 Num (* ?Num (one-of @modest @plain-float (next nums))))
  (2 Num ((one-of min max) ?Num ?Num))
  (2 Num ((one-of - abs add1 floor) ?Num))
  (2 Num (/ ?Num @divisor))
  (4 N (if (@compare ?Num ?Num) ?N ?N))
  (3 Int ((one-of + -) ?Int ?Int)) (2 Int (@divide ?Int @divisor))
  (3 Float ((one-of + -) ?Float ?Num)) (1 Float (exact->inexact ?Num)))

; Each of these runs the same with its annotations erased: code is used once, in the order in which
; it was built, or else is a variable that nothing assigns.
(choice splice escape unquote)
(family brackets 0
  (10 R (costs 500 (let ([$v ?T]) (run (bracket (let ([$x $v]) (? R (later) [$x T])))))))
  (3 R (costs 500 (let ([$v ?T]) (run (bracket (let ([$x (@splice (lift $v))]) (? R (later) [$x T])))))))
  (2 R (costs 500 (run (run (bracket (bracket (? R (later) (later))))))))
  (6 T (costs 500 (let ([$f (run (bracket (lambda ($x) (? T (later) (times 2) [$x T]))))]) ($f ($f ?T)))))
  (3 R (costs 500 (let ([$c (bracket (? T (later)))])
                    (run (bracket (let ([$x (@splice $c)]) (? R (later) [$x T])))))))
  (8 R (in-bracket (@splice (bracket ?R))))
  (4 R (in-bracket (@splice (if (< @small @small) (bracket ?R) (bracket ?R)))))
  ; Loops that run in the generator. One binder is copied inside itself, so it must be made fresh.
  (8 T (in-bracket
        (@splice (let $unroll ([$i @count] [$c (bracket ?T)])
                   (if (= $i 0)
                       $c
                       ($unroll (- $i 1) (bracket (let ([$x (@splice $c)]) (? T (times 7) [$i Small] [$x T])))))))))
  (8 T (in-bracket
        (let ([$a ?T] [$b ?T])
          (@splice (let $nest ([$i @count] [$c (bracket $a)] [$d (bracket $b)])
                     (if (= $i 0)
                         $c
                         (bracket (let ([$y (let ([$x (@splice $c)]) (? T (times 7) [$i Small] [$x T]))])
                                    (@splice ($nest (- $i 1) $d (bracket $y)))))))))))
  (8 R (in-bracket
        (@splice (with-locus ($here)
                   (let* ([$c (genlet $here (bracket ?T))]
                          [$d (genlet $here (bracket (let ([$x (@splice $c)]) (? U [$x T]))))])
                     (bracket (let ([$y (@splice $d)] [$z (@splice $c)]) (? R [$y U] [$z T]))))))))
  ; Up to three functions that call each other in a ring.
  (6 T (in-bracket
        (@splice (with-locus ($here)
                   (define ($ring $i)
                     (genletrec $here $i
                       (lambda ()
                         (bracket (lambda ($n $x)
                                    (if (= $n 0)
                                        $x
                                        ((@splice ($ring (modulo (+ $i 1) (one-of 1 2 3))))
                                         (- $n 1)
                                         (? T (times 7) [$i Small] [$n Small] [$x T]))))))))
                   (bracket ((@splice ($ring 0)) ?Small ?T)))))))
