(** Banach's fixed point theorem, for a map that halves distances in a cube. *)

From Coq Require Import Reals Lra Lia.
From Flocq Require Import Raux.
Local Open Scope R_scope.

Definition is_near (d : R) (x y : nat -> R) := forall i, - d <= x i - y i <= d.
Definition origin (_ : nat) := 0.
Definition in_cube x := is_near 1 x origin.

Lemma halves_vanish e : 0 < e -> exists n, (/ 2) ^ n < e.
Proof.
  intros E. destruct (pow_lt_1_zero (/ 2)) with (y := e) as [n N]; [rewrite Rabs_pos_eq; lra | easy |].
  exists n. eapply Rle_lt_trans; [apply Rle_abs | apply N, le_n].
Qed.

Theorem fixed_point (T : (nat -> R) -> nat -> R) :
  is_near (/ 2) (T origin) origin ->
  (forall x y d, in_cube x -> in_cube y -> is_near d x y -> is_near (d / 2) (T x) (T y)) ->
  exists x, in_cube x /\ forall i, T x i = x i.
Proof.
  intros O H. pose (x n := Nat.iter n T origin).
  assert (Z : in_cube origin) by (intros i; unfold origin; lra).
  assert (C : forall n, in_cube (x n)).
  { induction n; [easy|]. intros i. specialize (H _ _ _ IHn Z IHn i). specialize (O i). unfold origin in *. simpl.
    fold (x n). lra. }
  assert (N : forall n m, (n <= m)%nat -> is_near ((/ 2) ^ n) (x m) (x n)).
  { induction n; [intros; apply C|]. intros [|m] L; [lia|]. rewrite <- tech_pow_Rmult, Rmult_comm.
    apply H, IHn; easy || lia. }
  assert (K : forall i, Cauchy_crit (fun n => x n i)).
  { intros i e E. destruct (halves_vanish (e / 2)) as [k ?]; [lra|]. exists k. intros n m A%N B%N.
    specialize (A i). specialize (B i). apply Rabs_def1; lra. }
  pose (y i := proj1_sig (R_complete _ (K i))).
  assert (L : forall n, is_near ((/ 2) ^ n) y (x n)).
  { intros n i. unfold y. destruct R_complete as [l V]. cbn [proj1_sig]. split; apply le_epsilon; intros e [k E]%V;
      specialize (E (k + n)%nat ltac:(lia)); apply Rabs_def2 in E; specialize (N n (k + n)%nat ltac:(lia) i); lra. }
  exists y. split; [apply (L 0%nat)|]. intros i. apply Rle_antisym; apply le_epsilon; intros e [n E]%halves_vanish;
    specialize (H _ _ _ (L 0%nat) (C n) (L n) i); specialize (L (S n) i); simpl in L; fold (x n) in L; lra.
Qed.
