(** Exact arithmetic. Fractions are not kept in lowest terms, but a sum has the least common denominator. *)

From Coq Require Export Reals QArith Qreals Lra Lia List Bool.
From Coq Require Import Qround.
From Flocq Require Export Raux.
Export ListNotations.
Open Scope R_scope.

Coercion Q2R : Q >-> R.

Lemma denominator_positive d : 0 < IZR (Zpos d).
Proof. now apply IZR_lt. Qed.

Lemma Q2R_integer k : Q2R (k # 1) = IZR k.
Proof. unfold Q2R; simpl; field. Qed.

Lemma Q2R_half : Q2R (1 # 2) = / 2.
Proof. unfold Q2R; simpl; field. Qed.

Definition is_zero (x : Q) := (Qnum x =? 0)%Z.

Lemma is_zero_ok x : is_zero x = true -> Q2R x = 0.
Proof. unfold is_zero, Q2R. intros ->%Z.eqb_eq. ring. Qed.

Definition add (x y : Q) : Q :=
  let (b, d) := (Zpos (Qden x), Zpos (Qden y)) in
  if is_zero x then y else if is_zero y then x
  else if (b =? d)%Z then (Qnum x + Qnum y) # Qden x
  else let g := Z.gcd b d in let d' := (d / g)%Z in (Qnum x * d' + Qnum y * (b / g)) # Z.to_pos (b * d').

Lemma add_ok x y : Q2R (add x y) = x + y.
Proof.
  unfold add. destruct (is_zero x) eqn:X; [rewrite (is_zero_ok _ X); ring|].
  destruct (is_zero y) eqn:Y; [rewrite (is_zero_ok _ Y); ring|]. clear X Y.
  rewrite <- Q2R_plus. apply Qeq_eqR. destruct x as [a b], y as [c d]. unfold Qeq, Qplus. cbn [Qnum Qden].
  destruct (Z.eqb_spec (Zpos b) (Zpos d)) as [[= ->]|_]; cbn [Qnum Qden]; [lia|].
  pose proof (Z.gcd_nonneg (Zpos b) (Zpos d)) as G.
  destruct (Z.gcd_divide_l (Zpos b) (Zpos d)) as [p P], (Z.gcd_divide_r (Zpos b) (Zpos d)) as [q R].
  set (g := Z.gcd _ _) in *. clearbody g.
  assert (0 < g)%Z by (destruct g; lia). assert (0 < p)%Z by nia. assert (0 < q)%Z by nia.
  rewrite Pos2Z.inj_mul, P, R, !Z.div_mul, Z2Pos.id by nia. ring.
Qed.

(** Compares with 0. *)
Definition sign (x : Q) := (Qnum x ?= 0)%Z.

Lemma sign_ok x : CompareSpec (Q2R x = 0) (x < 0) (0 < x) (sign x).
Proof.
  unfold sign, Q2R. pose proof (Rinv_0_lt_compat _ (denominator_positive (Qden x))).
  destruct (Z.compare_spec (Qnum x) 0) as [->|L%IZR_lt|L%IZR_lt]; constructor; nra.
Qed.

Lemma compare_ok x y : CompareSpec (Q2R x = Q2R y) (x < y) (y < x) (x ?= y)%Q.
Proof. destruct (Qcompare_spec x y); constructor; auto using Qeq_eqR, Qlt_Rlt. Qed.

Lemma inverse_ok x : Q2R (/ x) = / x.
Proof.
  destruct (Qeq_dec x 0) as [E|]; [|now apply Q2R_inv].
  rewrite (Qeq_eqR _ _ E), (Qeq_eqR (/ x) 0) by now rewrite E. now rewrite Q2R_integer, Rinv_0.
Qed.

#[export] Hint Rewrite add_ok Q2R_mult Q2R_opp inverse_ok Q2R_integer Q2R_half : exact.
Ltac exactly := autorewrite with exact in *.

Lemma floor_ok (x : Q) : Qfloor x = Zfloor x.
Proof.
  symmetry. apply Zfloor_imp. rewrite <- !Q2R_integer. split; [apply Qle_Rle, Qfloor_le | apply Qlt_Rlt, Qlt_floor].
Qed.

Definition is_whole (x : Q) := (Qnum x mod Zpos (Qden x) =? 0)%Z.

Lemma is_whole_ok x : is_whole x = true -> Q2R x = IZR (Qfloor x).
Proof.
  destruct x as [a b]. unfold is_whole, Qfloor. cbn [Qnum Qden]. intros E%Z.eqb_eq.
  rewrite <- Q2R_integer. apply Qeq_eqR. unfold Qeq. cbn [Qnum Qden]. pose proof (Z.div_mod a (Zpos b)). lia.
Qed.

Definition two_to (k : Z) := Z.to_pos (Z.shiftl 1 k).

(** The least multiple of [1 / d] that is at least [x]. *)
Definition round_to (d : positive) (x : Q) : Q := - Qfloor (- x * (Zpos d # 1)) # d.

Lemma round_to_ok d (x : Q) : x <= round_to d x.
Proof.
  unfold round_to. rewrite floor_ok. unfold Q2R at 2. cbn [Qnum Qden]. exactly. rewrite opp_IZR.
  pose proof (Zfloor_lb (- x * IZR (Zpos d))). pose proof (denominator_positive d).
  apply Rmult_le_reg_r with (IZR (Zpos d)); [easy|]. rewrite Rmult_assoc, Rinv_l; lra.
Qed.

(** Rounds up to about this many significant bits. *)
Definition round_up (bits : positive) (x : Q) :=
  round_to (two_to (Z.max 0 (Zpos bits + Z.log2 (Zpos (Qden x)) - Z.log2 (Z.abs (Qnum x))))) x.

Lemma round_up_ok bits (x : Q) : x <= round_up bits x.
Proof. apply round_to_ok. Qed.
