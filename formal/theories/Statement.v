(** What a proof is about, and what it means to have proved it.

    This is the only Coq file that a reader has to believe. It follows the header of a proof file, as
    docs/proof-format.md specifies it. [Q2R] takes a rational number to the same real number, and
    [IZR] an integer. *)

From Coq Require Import Reals QArith Qminmax Qreals List.
From Flocq Require Import Raux.
Import ListNotations.
Local Open Scope R_scope.

(** * The data *)

Inductive function :=
  | Power (k : Z) | Fractional (p : Z) (q : positive) | Sqrt | Exp | Ln
  | Sin | Cos | Tan | Asin | Acos | Atan | Sinh | Cosh | Tanh | Asinh | Acosh | Atanh
  | Abs | Sign | Floor | Ceil.

(** Nodes are numbered from 0: first the variables, then the operations. [a] and [b] are such numbers. *)
Inductive operation :=
  | Pi | Between (l u : Q) | Sum (c : Q) (terms : list (nat * Q))
  | Product (a b : nat) | Quotient (a b : nat) | Max (a b : nat)
  | Apply (f : function) (a : nat) | Pow (a b : nat) | Atan2 (a b : nat).

(** [None] is an infinite end. *)
Record range := { lower : option Q; upper : option Q }.
Record variable := { bounds : range; side : range; inner : range; integer : bool }.
Record row := { row_node : nat; row_range : range; strict : bool }.
Record goal := { goal_node : nat; maximize : bool; cutoff : option Q }.

(** [side] is a variable's side of the statement's box. A side or an [inner] range that the file leaves
    out is the whole line, and a tolerance that it leaves out is 0. *)
Record statement := {
  variables : list variable;
  operations : list operation;
  rows : list row;
  objective : option goal;
  equality_tolerance : Q;
  feasibility_tolerance : Q }.

(** * The value of an operation *)

Definition is_integer (x : R) := exists k, x = IZR k.

(** [Rpower x y] is [exp (y * ln x)]. A base that is not positive needs an integer exponent, or is 0. *)
Definition power (x y : R) :=
  if Rlt_dec 0 x then Rpower x y
  else if Req_EM_T y (IZR (Zfloor y)) then powerRZ x (Zfloor y) else 0.

(** The angle of the point [(x, y)]. *)
Definition angle (y x : R) :=
  if Rlt_dec 0 y then PI / 2 - atan (x / y)
  else if Rlt_dec y 0 then - (PI / 2) - atan (x / y)
  else if Rlt_dec x 0 then PI else 0.

Definition apply (f : function) : R -> R :=
  match f with
  | Power k => fun x => powerRZ x k
  | Fractional p q => fun x => if Rlt_dec 0 x then Rpower x (Q2R (p # q)) else 0
  | Sqrt => sqrt | Exp => exp | Ln => ln
  | Sin => sin | Cos => cos | Tan => tan | Asin => asin | Acos => acos | Atan => atan
  | Sinh => sinh | Cosh => cosh | Tanh => tanh | Asinh => arcsinh
  | Acosh => fun x => ln (x + sqrt (x * x - 1))
  | Atanh => fun x => ln ((1 + x) / (1 - x)) / 2
  | Abs => Rabs
  | Sign => fun x => if Rlt_dec 0 x then 1 else if Rlt_dec x 0 then -1 else 0
  | Floor => fun x => IZR (Zfloor x)
  | Ceil => fun x => IZR (Zceil x)
  end.

Definition in_domain (f : function) (x : R) :=
  match f with
  | Power k => (0 <= k)%Z \/ x <> 0
  | Fractional p _ => 0 < x \/ x = 0 /\ (0 < p)%Z
  | Sqrt => 0 <= x
  | Ln => 0 < x
  | Tan => cos x <> 0
  | Asin | Acos => -1 <= x <= 1
  | Acosh => 1 <= x
  | Atanh => -1 < x < 1
  | _ => True
  end.

Definition weighted (v : nat -> R) (terms : list (nat * Q)) :=
  fold_right (fun '(a, w) sum => Q2R w * v a + sum) 0 terms.

(** [v] gives the value of each node. [c] is the unknown constant that a [Between] stands for. *)
Definition value (v : nat -> R) (c : R) (op : operation) :=
  match op with
  | Pi => PI
  | Between _ _ => c
  | Sum k terms => Q2R k + weighted v terms
  | Product a b => v a * v b
  | Quotient a b => v a / v b
  | Max a b => Rmax (v a) (v b)
  | Apply f a => apply f (v a)
  | Pow a b => power (v a) (v b)
  | Atan2 a b => angle (v a) (v b)
  end.

Definition has_value (v : nat -> R) (op : operation) :=
  match op with
  | Quotient _ b => v b <> 0
  | Apply f a => in_domain f (v a)
  | Pow a b => 0 < v a \/ v a = 0 /\ 0 <= v b \/ v a < 0 /\ is_integer (v b)
  | Atan2 a b => v a <> 0 \/ v b <> 0
  | _ => True
  end.

(** * Feasible points *)

Definition at_most (strictly : bool) (x y : R) := if strictly then x < y else x <= y.

(** [x] lies in the range [r], once that is widened by [margin] on both sides. *)
Definition within (r : range) (margin : Q) (strictly : bool) (x : R) :=
  (forall l, lower r = Some l -> at_most strictly (Q2R l - Q2R margin) x) /\
  (forall u, upper r = Some u -> at_most strictly x (Q2R u + Q2R margin)).

Section Meaning.
  Variable s : statement.

  (** A row whose range is one number gets the larger tolerance. *)
  Definition margin_of (r : range) :=
    match lower r, upper r with
    | Some l, Some u =>
        if Qeq_bool l u then Qmax (equality_tolerance s) (feasibility_tolerance s) else feasibility_tolerance s
    | _, _ => feasibility_tolerance s
    end.

  Definition is_node (t : nat) (op : operation) :=
    exists k, t = (length (variables s) + k)%nat /\ nth_error (operations s) k = Some op.

  (** Smaller costs are better. *)
  Definition cost (g : goal) (x : R) := if maximize g then - x else x.

  (** [c] chooses a constant for each [Between] node. *)
  Definition is_choice (c : nat -> R) := forall t l u, is_node t (Between l u) -> Q2R l <= c t <= Q2R u.

  Record feasible (c v : nat -> R) : Prop := {
    meets_bounds : forall i x, nth_error (variables s) i = Some x ->
      within (bounds x) (feasibility_tolerance s) false (v i) /\ within (side x) 0 false (v i) /\
      (integer x = true -> is_integer (v i));
    meets_nodes : forall t op, is_node t op -> has_value v op /\ v t = value v (c t) op;
    meets_rows : forall r, In r (rows s) -> within (row_range r) (margin_of (row_range r)) (strict r) (v (row_node r));
    meets_cutoff : forall g z, objective s = Some g -> cutoff g = Some z ->
      cost g (v (goal_node g)) <= cost g (Q2R z) }.

  (** Irrational bounds stand rounded outward in [bounds], and inward in [inner]. *)
  Definition meets_inner (v : nat -> R) :=
    forall i x, nth_error (variables s) i = Some x -> within (inner x) (feasibility_tolerance s) false (v i).

  (** * Claims *)

  Inductive claim :=
    | Infeasible
    | Feasible
    | NoneBetterThan (z : Q)
    | OneAsGoodAs (z : Q)
    | Unbounded.

  Definition holds (k : claim) := forall c, is_choice c ->
    match k with
    | Infeasible => forall v, ~ feasible c v
    | Feasible => exists v, feasible c v /\ meets_inner v
    | NoneBetterThan z => exists g, objective s = Some g /\
        forall v, feasible c v -> cost g (Q2R z) <= cost g (v (goal_node g))
    | OneAsGoodAs z => exists g, objective s = Some g /\
        exists v, feasible c v /\ meets_inner v /\ cost g (v (goal_node g)) <= cost g (Q2R z)
    | Unbounded => exists g, objective s = Some g /\
        forall z, exists v, feasible c v /\ meets_inner v /\ cost g (v (goal_node g)) < z
    end.
End Meaning.
