(** An edge is an upper bound of a real number. It may be strict, absent, or met by no number at all. *)

From Exbox Require Export Rational Statement.
From Coq Require Import Qround.

Inductive edge := Void | At (q : Q) (strictly : bool) | Far.

Definition below (x : R) (e : edge) :=
  match e with Void => False | At q true => x < q | At q false => x <= q | Far => True end.

(** Splits every edge and every comparison in sight, and tries arithmetic. *)
Ltac cases :=
  simpl in *; exactly;
  repeat (match goal with
    | e : edge |- _ => destruct e as [|? []|]
    | |- context [sign ?q] => destruct (sign_ok q)
    | _ : context [sign ?q] |- _ => destruct (sign_ok q)
    | |- context [(?p ?= ?q)%Q] => destruct (compare_ok p q)
    | _ : context [(?p ?= ?q)%Q] |- _ => destruct (compare_ok p q)
    end; simpl in *; exactly; try easy); try tauto; try lra.

Lemma below_le x y e : below y e -> x <= y -> below x e.
Proof. intros; cases. Qed.

Definition implies (a b : edge) :=
  match a, b with
  | Void, _ | _, Far => true
  | At p s, At q t => match (p ?= q)%Q with Lt => true | Eq => s || negb t | Gt => false end
  | _, _ => false
  end.

Lemma implies_ok a b x : implies a b = true -> below x a -> below x b.
Proof. intros; cases. Qed.

Definition tighter a b := if implies a b then a else b.
Definition looser a b := if implies a b then b else a.

Lemma tighter_ok a b x : below x a -> below x b -> below x (tighter a b).
Proof. unfold tighter. now destruct implies. Qed.

Lemma looser_ok a b x : below x a \/ below x b -> below x (looser a b).
Proof. unfold looser. destruct (implies a b) eqn:E; intros [|]; cases. Qed.

(** What bounds [- x] if [x] is not below the edge. *)
Definition denial (e : edge) := match e with Void => Far | At q s => At (- q) (negb s) | Far => Void end.

Lemma denial_ok x e : below x e \/ below (- x) (denial e).
Proof. cases. Qed.

Lemma denial_excludes x e : below x e -> ~ below (- x) (denial e).
Proof. intros; cases. Qed.

Definition is_negative (e : edge) := implies e (At 0 true).
Definition may_be_positive (e : edge) :=
  match e with Void => false | At q _ => match sign q with Gt => true | _ => false end | Far => true end.

Lemma is_negative_ok e x : is_negative e = true -> below x e -> x < 0.
Proof. intros E B. pose proof (implies_ok _ _ _ E B) as L. simpl in L. now exactly. Qed.

Lemma may_be_positive_ok e x : below x e -> 0 < x -> may_be_positive e = true.
Proof. intros; cases. Qed.

Definition sum_edge (a b : edge) :=
  match a, b with
  | Void, _ | _, Void => Void
  | At p s, At q t => At (add p q) (s || t)
  | _, _ => Far
  end.

Lemma sum_edge_ok a b x y : below x a -> below y b -> below (x + y) (sum_edge a b).
Proof. intros; cases. Qed.

(** For the product of two positive numbers. *)
Definition product_edge (a b : edge) :=
  match a, b with At p s, At q t => At (p * q) (s || t) | _, _ => Far end.

Lemma product_edge_ok a b x y : 0 < x -> 0 < y -> below x a -> below y b -> below (x * y) (product_edge a b).
Proof. intros; cases; nra. Qed.

(** For the product of a positive number [x] and a negative one [y], from edges of [- x] and [y]. *)
Definition mixed_edge (a b : edge) :=
  match a, b with
  | At p s, At q t => match sign p, sign q with Lt, Lt => At (- (p * q)) (s || t) | _, _ => At 0 true end
  | _, _ => At 0 true
  end.

Lemma mixed_edge_ok a b x y : 0 < x -> y < 0 -> below (- x) a -> below y b -> below (x * y) (mixed_edge a b).
Proof. intros; cases; nra. Qed.

(** For a positive weight. *)
Definition scaled_edge (w : Q) (e : edge) := match e with At q s => At (w * q) s | _ => e end.

Lemma scaled_edge_ok (w : Q) e x : 0 < w -> below x e -> below (w * x) (scaled_edge w e).
Proof. intros; cases; nra. Qed.

(** For an integer. *)
Definition whole_edge (e : edge) :=
  match e with
  | At q false => At (Qfloor q # 1) false
  | At q true => At (- Qfloor (- q) - 1 # 1) false
  | _ => e
  end.

Lemma whole_edge_ok e x : is_integer x -> below x e -> below x (whole_edge e).
Proof.
  intros [k ->] B. destruct e as [|q []|]; try easy; cbn [whole_edge below] in *;
    rewrite floor_ok; exactly; apply IZR_le; [|now apply Zfloor_lub].
  assert (Zfloor (- q) < - k)%Z; [|lia]. apply lt_IZR. rewrite opp_IZR. pose proof (Zfloor_lb (- q)). lra.
Qed.

Definition rounded_edge (bits : positive) (e : edge) := match e with At q s => At (round_up bits q) s | _ => e end.

Lemma rounded_edge_ok bits e x : below x e -> below x (rounded_edge bits e).
Proof. destruct e as [|q []|]; try easy; pose proof (round_up_ok bits q); simpl; lra. Qed.

(** Keeps repeated products from growing without limit. A number of more than 2¹⁷ bits is rounded to the
    range from 2⁻⁴⁰⁹⁶ to 2⁴⁰⁹⁶, which is still wider and finer than the doubles. *)
Definition is_long (q : Q) := (131072 <? Z.log2 (Z.abs (Qnum q)) + Z.log2 (Zpos (Qden q)))%Z.
Definition grid := two_to 4096.
Definition short_edge (e : edge) :=
  match e with
  | At q s =>
      if is_long q then
        if implies e (At (Zpos grid # 1) false) then looser (At (round_to grid q) s) (At (Zneg grid # 1) s) else Far
      else e
  | _ => e
  end.

Lemma short_edge_ok e x : below x e -> below x (short_edge e).
Proof.
  destruct e as [|q s|]; try easy. unfold short_edge. destruct is_long; [|easy]. destruct implies; [|easy].
  intros B. apply looser_ok. left. pose proof (round_to_ok grid q). destruct s; cbn [below] in *; lra.
Qed.
