; No product of neighbours is odd.
(declare-const k Int)
(assert (= (mod (* k (+ k 1)) 2) 1))
(check-sat)
