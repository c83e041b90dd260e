(** Intervals with exact ends, each of which may be open or closed, and their arithmetic.

    Open ends make it possible to cut a piece off an interval and refute that piece alone. *)

From Exbox Require Export Edge.
From Coq Require Import Qround.

(** The edges of [Within] bound [- x] and [x], so that only upper bounds need a proof. *)
Inductive span := Exactly (q : Q) | Within (down up : edge).

Definition top (X : span) := match X with Exactly q => At q false | Within _ e => e end.
Definition bottom (X : span) := match X with Exactly q => At (- q) false | Within e _ => e end.
Definition member (x : R) (X : span) := below (- x) (bottom X) /\ below x (top X).
Infix "∈" := member (at level 70).

Lemma exactly_iff x q : x ∈ Exactly q <-> x = Q2R q.
Proof. unfold member; simpl; exactly; lra. Qed.

Definition whole (k : Z) := Exactly (k # 1).
Definition entire := Within Far Far.
Definition nothing := Within Void Void.
Definition positives := Within (At 0 true) Far.
Definition non_negatives := Within (At 0 false) Far.
Definition closed (l u : Q) := Within (At (- l) false) (At u false).
Definition closed_unit := closed (-1) 1.

Lemma exactly_ok (q : Q) : q ∈ Exactly q.
Proof. now apply exactly_iff. Qed.
Lemma whole_ok k : IZR k ∈ whole k.
Proof. apply exactly_iff. now exactly. Qed.
Lemma entire_ok x : x ∈ entire.
Proof. easy. Qed.
Lemma positives_iff x : x ∈ positives <-> 0 < x.
Proof. unfold member; simpl; exactly; intuition lra. Qed.
Lemma non_negatives_iff x : x ∈ non_negatives <-> 0 <= x.
Proof. unfold member; simpl; exactly; intuition lra. Qed.
Lemma closed_iff x l u : x ∈ closed l u <-> l <= x <= u.
Proof. unfold member; simpl; exactly; lra. Qed.
Lemma closed_unit_iff x : x ∈ closed_unit <-> -1 <= x <= 1.
Proof. unfold closed_unit. rewrite closed_iff. now exactly. Qed.

Lemma convex X a b x : a ∈ X -> b ∈ X -> a <= x <= b -> x ∈ X.
Proof. intros [A _] [_ B] ?. split; eapply below_le; eauto; lra. Qed.

Lemma member_eq x y X : x ∈ X -> x = y -> y ∈ X.
Proof. now intros ? <-. Qed.

Definition opposite (X : span) := match X with Exactly q => Exactly (- q) | Within a b => Within b a end.

Lemma opposite_ok x X : x ∈ X -> - x ∈ opposite X.
Proof.
  destruct X; [rewrite exactly_iff; intros ->; apply exactly_iff; now exactly|].
  intros [? ?]. split; simpl; now rewrite ?Ropp_involutive.
Qed.

(** Builds an interval from a function that bounds a number, and its negative, from above. *)
Lemma both_ways (edge_of : span -> edge) (f : R -> R) x X :
  (forall x X, x ∈ X -> below (f x) (edge_of X)) -> f (- x) = - f x -> x ∈ X ->
  f x ∈ Within (edge_of (opposite X)) (edge_of X).
Proof. intros H E M. split; simpl; [rewrite <- E|]; auto using opposite_ok. Qed.

Definition meet X Y := Within (tighter (bottom X) (bottom Y)) (tighter (top X) (top Y)).
Definition is_void (X : span) := implies (bottom X) (denial (top X)).
Definition disjoint X Y := is_void (meet X Y).
Definition subset X Y := implies (bottom X) (bottom Y) && implies (top X) (top Y).
Definition hull X Y :=
  if is_void X then Y else if is_void Y then X else Within (looser (bottom X) (bottom Y)) (looser (top X) (top Y)).

Lemma meet_ok x X Y : x ∈ X -> x ∈ Y -> x ∈ meet X Y.
Proof. intros [] []. split; now apply tighter_ok. Qed.

Lemma not_void x X : x ∈ X -> is_void X = false.
Proof.
  intros [L U]. apply not_true_is_false. intros E. exact (denial_excludes _ _ U (implies_ok _ _ _ E L)).
Qed.

Lemma not_disjoint x X Y : x ∈ X -> x ∈ Y -> disjoint X Y = false.
Proof. intros. now apply (not_void x), meet_ok. Qed.

Lemma subset_ok x X Y : subset X Y = true -> x ∈ X -> x ∈ Y.
Proof. intros []%andb_prop []. split; eapply implies_ok; eauto. Qed.

Lemma hull_ok x X Y : x ∈ X \/ x ∈ Y -> x ∈ hull X Y.
Proof.
  unfold hull.
  intros [M|M]; rewrite (not_void _ _ M); destruct is_void; try easy; split; apply looser_ok; destruct M; auto.
Qed.

Definition lacks_zero X := is_negative (top X) || is_negative (bottom X).
Definition is_positive X := is_negative (bottom X).
Definition is_non_negative X := negb (may_be_positive (bottom X)).

Lemma is_positive_ok X x : is_positive X = true -> x ∈ X -> 0 < x.
Proof. intros E [L _]. pose proof (is_negative_ok _ _ E L). lra. Qed.

Lemma is_non_negative_ok X x : is_non_negative X = true -> x ∈ X -> 0 <= x.
Proof.
  unfold is_non_negative. intros E [L _]. destruct (Rle_lt_dec 0 x); [easy|].
  now rewrite (may_be_positive_ok _ _ L) in E by lra.
Qed.

Lemma lacks_zero_ok X x : lacks_zero X = true -> x ∈ X -> x <> 0.
Proof.
  intros [E|E]%orb_prop M; [pose proof (is_negative_ok _ _ E (proj2 M)) | pose proof (is_positive_ok _ _ E M)]; lra.
Qed.

Lemma has_zero X : 0 ∈ X -> lacks_zero X = false.
Proof. intros M. apply not_true_is_false. intros E. now apply (lacks_zero_ok _ _ E M). Qed.

Definition plus X Y :=
  match X, Y with
  | Exactly p, Exactly q => Exactly (add p q)
  | _, _ => Within (sum_edge (bottom X) (bottom Y)) (sum_edge (top X) (top Y))
  end.
Definition minus X Y := plus X (opposite Y).

Lemma plus_ok x y X Y : x ∈ X -> y ∈ Y -> x + y ∈ plus X Y.
Proof.
  intros A B. assert (x + y ∈ Within (sum_edge (bottom X) (bottom Y)) (sum_edge (top X) (top Y))).
  { destruct A, B. split; cbn [top bottom]; rewrite ?Ropp_plus_distr; now apply sum_edge_ok. }
  destruct X, Y; try easy. apply exactly_iff in A, B. apply exactly_iff. exactly. lra.
Qed.

Lemma minus_ok x y X Y : x ∈ X -> y ∈ Y -> x - y ∈ minus X Y.
Proof. intros. now apply plus_ok, opposite_ok. Qed.

Definition scale (w : Q) X :=
  match X with
  | Exactly q => Exactly (w * q)
  | Within a b =>
      match sign w with
      | Eq => whole 0
      | Gt => Within (scaled_edge w a) (scaled_edge w b)
      | Lt => Within (scaled_edge (- w) b) (scaled_edge (- w) a)
      end
  end.

Lemma scale_ok (w : Q) x X : x ∈ X -> w * x ∈ scale w X.
Proof.
  destruct X; [intros ->%exactly_iff; apply exactly_iff; now exactly|]. intros [A B]. simpl in *.
  destruct (sign_ok w) as [->| |]; [apply exactly_iff; exactly; ring| |]; split; simpl;
    (eapply below_le; [apply scaled_edge_ok; [exactly; lra | eassumption] | exactly; lra]).
Qed.

Definition when (b : bool) (e : edge) := if b then e else Void.

(** The product is bounded for each pair of signs that the factors can have. *)
Definition times_edge X Y :=
  let '(a, b, c, d) := (bottom X, top X, bottom Y, top Y) in
  let '(xn, xp, yn, yp) := (may_be_positive a, may_be_positive b, may_be_positive c, may_be_positive d) in
  if xp && yp || xn && yn
  then looser (if xp && yp then product_edge b d else Void) (if xn && yn then product_edge a c else Void)
  else if lacks_zero X && lacks_zero Y then looser (when (xp && yn) (mixed_edge a d)) (when (yp && xn) (mixed_edge c b))
  else At 0 false.

Lemma times_edge_ok x y X Y : x ∈ X -> y ∈ Y -> below (x * y) (times_edge X Y).
Proof.
  intros MX MY. pose proof MX as [A B]. pose proof MY as [C D]. unfold times_edge.
  pose proof (may_be_positive_ok _ _ A) as XN. pose proof (may_be_positive_ok _ _ B) as XP.
  pose proof (may_be_positive_ok _ _ C) as YN. pose proof (may_be_positive_ok _ _ D) as YP.
  destruct (Rlt_le_dec 0 (x * y)) as [P|P].
  - destruct (Rtotal_order 0 x) as [|[<-|]]; [|lra|].
    + rewrite XP, YP by nra. apply looser_ok. left. apply product_edge_ok; auto; nra.
    + rewrite XN, YN, orb_true_r by nra. apply looser_ok. right.
      replace (x * y) with (- x * - y) by ring. apply product_edge_ok; auto; nra.
  - assert (Z : forall a b, may_be_positive a && may_be_positive b = true -> below (x * y) (product_edge a b)).
    { clear - P. intros a b [A B]%andb_prop. revert A B. cases; intros; try easy; nra. }
    destruct (_ || _) eqn:E.
    { apply looser_ok. apply orb_prop in E as [E|E]; rewrite E; auto. }
    destruct (lacks_zero X && lacks_zero Y) eqn:L; [|simpl; now exactly].
    apply andb_prop in L as [LX LY]. apply (lacks_zero_ok _ x) in LX; [|easy]. apply (lacks_zero_ok _ y) in LY; [|easy].
    apply looser_ok. destruct (Rdichotomy _ _ LX), (Rdichotomy _ _ LY); try nra.
    + right. rewrite YP, XN, Rmult_comm by lra. now apply mixed_edge_ok.
    + left. rewrite XP, YN by lra. now apply mixed_edge_ok.
Qed.

Definition times X Y :=
  match X, Y with
  | Exactly p, _ => scale p Y
  | _, Exactly q => scale q X
  | _, _ => Within (times_edge (opposite X) Y) (times_edge X Y)
  end.

Lemma times_ok x y X Y : x ∈ X -> y ∈ Y -> x * y ∈ times X Y.
Proof.
  intros A B. destruct X; [apply exactly_iff in A as ->; now apply scale_ok|].
  destruct Y; [apply exactly_iff in B as ->; rewrite Rmult_comm; now apply (scale_ok _ _ (Within _ _))|].
  apply (both_ways (fun X => times_edge X _) (fun x => x * y)); auto using times_edge_ok. ring.
Qed.

(** Bounds [1 / x] where [x] is not 0. *)
Definition inverse_edge X :=
  match bottom X, may_be_positive (top X) with
  | At q s, true => match sign q with Lt => At (- / q) s | _ => Far end
  | At q s, false => match sign q with Gt => At (- / q) s | _ => Void end
  | Far, false => At 0 true
  | _, _ => Far
  end.

Lemma inverse_edge_ok x X : x <> 0 -> x ∈ X -> below (/ x) (inverse_edge X).
Proof.
  intros N [A B]. unfold inverse_edge. pose proof (Rinv_r x N). pose proof (may_be_positive_ok _ _ B) as P. clear B.
  destruct (bottom X) as [|q s|]; [easy| |].
  - destruct may_be_positive, (sign_ok q); try easy;
      try (assert (x < 0) by (destruct (Rlt_le_dec 0 x); [now destruct P|lra]));
      destruct s; simpl in *; exactly; try lra; pose proof (Rinv_r q ltac:(lra));
      try (assert (0 < / x /\ / q < 0) by (split; nra)); try (assert (/ x < 0 /\ 0 < / q) by (split; nra)); nra.
  - destruct may_be_positive; [easy|]. simpl. exactly. destruct (Rlt_le_dec 0 x); [now discriminate P|]. nra.
Qed.

Definition inverse X :=
  match X with
  | Exactly q => if is_zero q then nothing else Exactly (/ q)
  | _ => Within (inverse_edge (opposite X)) (inverse_edge X)
  end.
Definition over X Y := times X (inverse Y).

Lemma inverse_span_ok x X : x <> 0 -> x ∈ X -> / x ∈ inverse X.
Proof.
  intros N M. destruct X.
  - apply exactly_iff in M as ->. simpl. destruct is_zero eqn:E; [now apply is_zero_ok in E|]. apply exactly_iff.
    now exactly.
  - split; cbn [inverse top bottom]; [rewrite <- Rinv_opp|]; apply inverse_edge_ok; auto using opposite_ok. lra.
Qed.

Lemma over_ok x y X Y : y <> 0 -> x ∈ X -> y ∈ Y -> x / y ∈ over X Y.
Proof. intros. now apply times_ok, inverse_span_ok. Qed.

Definition maximum X Y := Within (tighter (bottom X) (bottom Y)) (looser (top X) (top Y)).

Lemma maximum_ok x y X Y : x ∈ X -> y ∈ Y -> Rmax x y ∈ maximum X Y.
Proof.
  intros [] []. split; simpl.
  - apply tighter_ok; (eapply below_le; [eassumption|]); apply Ropp_le_contravar; auto using Rmax_l, Rmax_r.
  - apply looser_ok. unfold Rmax. destruct Rle_dec; auto.
Qed.

Definition magnitude X :=
  match X with
  | Exactly q => Exactly (Z.abs (Qnum q) # Qden q)
  | _ => meet non_negatives (maximum X (opposite X))
  end.

Lemma magnitude_ok x X : x ∈ X -> Rabs x ∈ magnitude X.
Proof.
  intros M. destruct X.
  - apply exactly_iff in M as ->. apply exactly_iff. unfold Q2R. simpl.
    rewrite Rabs_mult, abs_IZR, (Rabs_pos_eq (/ _)); [easy|]. left. apply Rinv_0_lt_compat, denominator_positive.
  - apply meet_ok; [apply non_negatives_iff, Rabs_pos|].
    eapply member_eq; [apply maximum_ok; [|apply opposite_ok]; exact M|]. unfold Rmax, Rabs.
    destruct Rle_dec, Rcase_abs; lra.
Qed.

Definition square X := let A := magnitude X in times A A.

Lemma square_ok x X : x ∈ X -> x * x ∈ square X.
Proof.
  intros M%magnitude_ok. eapply member_eq; [apply times_ok; exact M|]. unfold Rabs. destruct Rcase_abs; ring.
Qed.

Definition map_edges (f : edge -> edge) X := Within (f (bottom X)) (f (top X)).

Lemma map_edges_ok f x X : (forall e x, below x e -> below x (f e)) -> x ∈ X -> x ∈ map_edges f X.
Proof. intros H []. split; simpl; auto. Qed.

(** Recognises a single number, on which all operations are faster, and shortens long ends. *)
Definition tidy X :=
  match X with
  | Exactly q => if is_long q then map_edges short_edge X else X
  | Within (At p false) (At q false) =>
      match (- p ?= q)%Q, is_long q with Eq, false => Exactly q | _, _ => map_edges short_edge X end
  | _ => map_edges short_edge X
  end.

Lemma tidy_ok x X : x ∈ X -> x ∈ tidy X.
Proof.
  intros M. pose proof (map_edges_ok _ _ _ short_edge_ok M).
  destruct X as [q|[|p []|] [|q []|]]; try easy; unfold tidy; [now destruct is_long|].
  destruct (compare_ok (- p) q), is_long; try easy. apply exactly_iff. destruct M. simpl in *. exactly. lra.
Qed.

Definition integers X := map_edges whole_edge X.

Lemma integer_opposite x : is_integer x -> is_integer (- x).
Proof. intros [k ->]. exists (- k)%Z. now rewrite opp_IZR. Qed.

Lemma integers_ok x X : is_integer x -> x ∈ X -> x ∈ integers X.
Proof. intros I []. split; apply whole_edge_ok; auto using integer_opposite. Qed.

(** A power of numbers that are not negative, by repeated squaring. *)
Fixpoint by_squaring X (k : positive) :=
  match k with
  | xH => X
  | xO k => tidy (square (by_squaring X k))
  | xI k => tidy (times X (square (by_squaring X k)))
  end.

Lemma by_squaring_ok x X k : x ∈ X -> x ^ Pos.to_nat k ∈ by_squaring X k.
Proof.
  intros M. induction k; cbn [by_squaring]; [rewrite Pos2Nat.inj_xI | rewrite Pos2Nat.inj_xO | now rewrite pow_1];
    apply tidy_ok; [apply times_ok; [easy|]|]; fold (pow x); rewrite Nat.mul_comm, pow_mult; simpl;
    rewrite Rmult_1_r; now apply square_ok.
Qed.

Definition non_negative_part X := meet X non_negatives.

Lemma non_negative_part_ok x X : 0 <= x -> x ∈ X -> x ∈ non_negative_part X.
Proof. intros. now apply meet_ok, non_negatives_iff. Qed.

(** Applies [f] unless the interval is empty. *)
Definition on (f : span -> span) X := if is_void X then nothing else f X.

Lemma on_ok f x y X : x ∈ X -> y ∈ f X -> y ∈ on f X.
Proof. unfold on. now intros ->%not_void. Qed.

Definition natural_power X (k : positive) :=
  match X, k with
  | Within _ _, xI _ =>
      let half X := on (fun X => by_squaring X k) (non_negative_part X) in hull (half X) (opposite (half (opposite X)))
  | _, _ => by_squaring X k
  end.

Lemma natural_power_ok x X k : x ∈ X -> x ^ Pos.to_nat k ∈ natural_power X k.
Proof.
  intros M. pose proof (by_squaring_ok _ _ k M). destruct X, k; try easy. apply hull_ok.
  destruct (Rle_lt_dec 0 x); [left|right].
  - apply non_negative_part_ok in M; [|easy]. eapply on_ok, by_squaring_ok; exact M.
  - apply opposite_ok, non_negative_part_ok in M; [|lra].
    eapply member_eq; [eapply opposite_ok, on_ok, by_squaring_ok; exact M|].
    rewrite Pos2Nat.inj_xI, <- !tech_pow_Rmult, !pow_mult. replace ((- x) ^ 2) with (x ^ 2) by ring. ring.
Qed.

Definition integer_power X (k : Z) :=
  match k with Z0 => whole 1 | Zpos k => natural_power X k | Zneg k => inverse (natural_power X k) end.

Lemma integer_power_ok x X k : (0 <= k)%Z \/ x <> 0 -> x ∈ X -> powerRZ x k ∈ integer_power X k.
Proof.
  intros D M. destruct k; simpl; auto using whole_ok, natural_power_ok.
  apply inverse_span_ok; auto using natural_power_ok. apply pow_nonzero. destruct D; [lia|easy].
Qed.

Create HintDb span discriminated.
#[export] Hint Resolve exactly_ok whole_ok entire_ok opposite_ok plus_ok minus_ok scale_ok times_ok over_ok inverse_span_ok
  maximum_ok magnitude_ok square_ok tidy_ok meet_ok : span.
