(** The range of each function of one argument over an interval, and an enclosure of its slopes. *)

From Coq Require Import Qround.
From Exbox Require Import Calculus.
From Exbox Require Export Elementary.

Definition strictly_if (s : bool) (e : edge) := match e with At q t => At q (s || t) | _ => e end.

Lemma strictly_if_ok s e x y : at_most s x y -> below y e -> below x (strictly_if s e).
Proof. destruct s; intros; cases. Qed.

Definition holds_number (D : span) (q : Q) := subset (Exactly q) D.

(** The range of a function that rises on [D], from its enclosures [at_] at the two ends. *)
Definition image (at_ : Q -> span) (D X : span) :=
  match tidy (meet X D) with
  | Exactly q => if holds_number D q then at_ q else entire
  | X => on (fun X => Within
      (match bottom X with At q s => if holds_number D (- q) then strictly_if s (bottom (at_ (- q)%Q)) else Far
      | _ => Far end)
      (match top X with At q s => if holds_number D q then strictly_if s (top (at_ q)) else Far | _ => Far end)) X
  end.

Lemma image_ok (f : R -> R) at_ D X x :
  (forall q : Q, q ∈ D -> f q ∈ at_ q) -> (forall a b, a ∈ D -> b ∈ D -> a < b -> f a < f b) ->
  x ∈ D -> x ∈ X -> f x ∈ image at_ D X.
Proof.
  intros A R MD MX. unfold image. pose proof (tidy_ok _ _ (meet_ok _ _ _ MX MD)) as M.
  assert (H : forall q, holds_number D q = true -> q ∈ D) by (intros q E; apply (subset_ok _ _ _ E), exactly_ok).
  assert (O : forall s a b, a ∈ D -> b ∈ D -> at_most s a b -> at_most s (f a) (f b)).
  { intros [] a b ? ?; simpl; [auto|]. intros [| ->]; [left|right]; auto. }
  destruct tidy as [q|l u].
  - apply exactly_iff in M as ->. destruct holds_number eqn:E; auto using entire_ok.
  - apply (on_ok _ _ _ _ M). destruct M as [L U]. split; cbn [top bottom] in *.
    + destruct l as [|q s|]; try easy. destruct holds_number eqn:E; [|easy]. apply H in E.
      eapply strictly_if_ok; [|apply (A _ E)]. specialize (O s _ _ E MD). destruct s; simpl in *; exactly; lra.
    + destruct u as [|q s|]; try easy. destruct holds_number eqn:E; [|easy]. apply H in E.
      eapply strictly_if_ok; [|apply (A _ E)]. now apply O.
Qed.

Definition open_unit := Within (At 1 true) (At 1 true).
Definition from_one := Within (At (-1) false) Far.
Definition one := whole 1.
Definition halved := scale (1 # 2).
Definition either_sign (X : span) := Within (top X) (top X).
Definition only_if (b : bool) (X : span) := if b then X else nothing.
Definition closure := map_edges (fun e => match e with At q _ => At q false | _ => e end).

Lemma open_unit_iff x : x ∈ open_unit <-> -1 < x < 1.
Proof. unfold member; simpl; exactly; lra. Qed.
Lemma from_one_iff x : x ∈ from_one <-> 1 <= x.
Proof. unfold member; simpl; exactly; intuition lra. Qed.
Lemma one_ok : 1 ∈ one.
Proof. apply whole_ok. Qed.
Lemma halved_ok x X : x ∈ X -> x / 2 ∈ halved X.
Proof. intros M. eapply member_eq; [apply scale_ok, M|]. exactly. lra. Qed.
Lemma closure_ok x X : x ∈ X -> x ∈ closure X.
Proof. apply map_edges_ok. intros; cases. Qed.
#[export] Hint Resolve one_ok halved_ok pi_ok : span.

(** The domain of a function, or the whole line where that is no interval. *)
Definition domain f :=
  match f with
  | Fractional p _ => if (0 <? p)%Z then non_negatives else positives
  | Sqrt => non_negatives | Ln => positives | Asin | Acos => closed_unit | Acosh => from_one | Atanh => open_unit
  | _ => entire
  end.

Lemma domain_iff f x : match f with Power _ | Tan => True | _ => x ∈ domain f <-> in_domain f x end.
Proof.
  destruct f; try easy; cbn [domain in_domain];
    auto using non_negatives_iff, positives_iff, closed_unit_iff, from_one_iff, open_unit_iff.
  destruct (Z.ltb_spec 0 p); rewrite ?non_negatives_iff, ?positives_iff; intuition (try lra; try lia).
  destruct H0; auto.
Qed.

Lemma rising_ok f at_ X x : is_rising f = true -> (forall q : Q, in_domain f q -> apply f q ∈ at_ q) ->
  in_domain f x -> x ∈ X -> apply f x ∈ image at_ (domain f) X.
Proof.
  intros R A D.
  assert (E : forall x, x ∈ domain f <-> in_domain f x) by (intros y; pose proof (domain_iff f y); now destruct f).
  apply image_ok; [intros q H%E; auto | intros a b HA%E HB%E; now apply rises | now apply E].
Qed.

Definition floor_span X :=
  Within (match bottom X with At q _ => At (- Qfloor (- q) # 1) false | e => e end) (whole_edge (top X)).

Lemma floor_span_ok x X : x ∈ X -> IZR (Zfloor x) ∈ floor_span X.
Proof.
  intros [L U]. split; cbn [floor_span top bottom].
  - destruct (bottom X) as [|q s|]; try easy. cbn [below]. rewrite floor_ok. exactly. rewrite opp_IZR.
    apply Ropp_le_contravar, IZR_le, Zfloor_le. destruct s; simpl in L; lra.
  - apply whole_edge_ok; [now eexists|]. eapply below_le, Zfloor_lb. easy.
Qed.

Definition sign_span X :=
  tidy (hull (only_if (may_be_positive (top X)) one)
       (hull (only_if (may_be_positive (bottom X)) (whole (-1))) (only_if (negb (lacks_zero X)) (whole 0)))).

Lemma sign_span_ok x X : x ∈ X -> apply Sign x ∈ sign_span X.
Proof.
  intros M. apply tidy_ok, hull_ok. simpl.
  destruct Rlt_dec; [left | right; apply hull_ok; destruct Rlt_dec; [left|right]].
  - rewrite (may_be_positive_ok _ _ (proj2 M)) by easy. apply one_ok.
  - rewrite (may_be_positive_ok _ _ (proj1 M)) by lra. apply whole_ok.
  - replace x with 0 in M by lra. rewrite has_zero by easy. apply whole_ok.
Qed.

Section Precision.
  Variable bits : positive.

  Definition exp_span X := meet positives (image (exp_at bits) (domain Exp) X).
  Definition ln_span := image (ln_at bits) (domain Ln).
  Definition sqrt_span X := meet non_negatives (image (sqrt_at bits) (domain Sqrt) X).
  Definition atan_span X := meet (either_sign (halved (pi bits))) (image (atan_at bits) (domain Atan) X).

  Lemma exp_span_ok x X : x ∈ X -> exp x ∈ exp_span X.
  Proof.
    intros. apply meet_ok; [apply positives_iff, exp_pos|]. apply (rising_ok Exp); simpl; auto using exp_at_ok.
  Qed.
  Lemma ln_span_ok x X : 0 < x -> x ∈ X -> ln x ∈ ln_span X.
  Proof. apply (rising_ok Ln); simpl; auto using ln_at_ok. Qed.
  Lemma sqrt_span_ok x X : 0 <= x -> x ∈ X -> sqrt x ∈ sqrt_span X.
  Proof.
    intros. apply meet_ok; [apply non_negatives_iff, sqrt_pos|]. apply (rising_ok Sqrt); simpl; auto using sqrt_at_ok.
  Qed.
  Lemma atan_span_ok x X : x ∈ X -> atan x ∈ atan_span X.
  Proof.
    intros. apply meet_ok; [|apply (rising_ok Atan); simpl; auto using atan_at_ok].
    pose proof (atan_bound x). destruct (halved_ok _ _ (pi_ok bits)) as [_ U]. split; apply (below_le _ _ _ U); lra.
  Qed.
  Hint Resolve exp_span_ok ln_span_ok sqrt_span_ok atan_span_ok exp_at_ok : span.

  (** Whether [cos (x - phase π)] surely has no minimum strictly between [l] and [u]. *)
  Definition has_no_trough (phase l u : Q) :=
    let turns := match top (pi bits) with At p _ => Qfloor ((l / p - phase + 1) * (1 # 2)) | _ => 0%Z end in
    let crest := scale (add (2 * turns # 1) phase) (pi bits) in
    is_non_negative (minus (pi bits) (magnitude (minus (closed l u) crest))).

  Lemma has_no_trough_ok (phase l u : Q) x : has_no_trough phase l u = true -> l <= x <= u ->
    cos (l - phase * PI) <= cos (x - phase * PI) \/ cos (u - phase * PI) <= cos (x - phase * PI).
  Proof.
    unfold has_no_trough. set (k := match top _ with At _ _ => _ | _ => _ end). intros E X.
    assert (B : forall y, l <= y <= u -> - PI <= y - phase * PI - IZR k * (2 * PI) <= PI).
    { intros y Y%closed_iff. apply Rabs_le_inv. eapply is_non_negative_ok in E; [|eauto 6 with span].
      exactly. rewrite mult_IZR in E. replace (_ - _ - _) with (y - (2 * IZR k + phase) * PI) by ring. lra. }
    rewrite <- !(cos_turns (_ - phase * PI) k). apply cos_least_at_end; try apply B; lra.
  Qed.

  Definition wave (at_ : Q -> span) (phase : Q) X :=
    match bottom X, top X with
    | At a _, At b _ =>
        let (l, u) := ((- round_up bits a)%Q, round_up bits b) in
        let (A, B) := (at_ l, at_ u) in
        meet closed_unit (Within (if has_no_trough phase l u then looser (bottom A) (bottom B) else Far)
                          (if has_no_trough (add phase 1) l u then looser (top A) (top B) else Far))
    | _, _ => closed_unit
    end.

  Lemma wave_ok (f : R -> R) at_ (phase : Q) x X :
    (forall x, f x = cos (x - phase * PI)) -> (forall q : Q, f q ∈ at_ q) -> x ∈ X -> f x ∈ wave at_ phase X.
  Proof.
    intros F A [L U]. assert (f x ∈ closed_unit) by (rewrite F; apply closed_unit_iff, COS_bound). unfold wave.
    destruct (bottom X) as [|a s|], (top X) as [|b t|]; try easy. apply meet_ok; [easy|].
    assert (B : (- round_up bits a)%Q <= x <= round_up bits b).
    { pose proof (round_up_ok bits a). pose proof (round_up_ok bits b). exactly. destruct s, t; simpl in L, U; lra. }
    assert (G : forall x, cos (x - add phase 1 * PI) = - f x).
    { intros y. rewrite F, <- (Ropp_involutive (cos (y - add _ _ * _))), <- neg_cos. exactly. do 2 f_equal. ring. }
    split; cbn [top bottom]; (destruct has_no_trough eqn:E; [|easy]); apply (has_no_trough_ok _ _ _ x) in E; try easy;
      rewrite ?G, <- ?F in E; apply looser_ok; (destruct E; [left|right]); (eapply below_le; [apply A|lra]).
  Qed.

  Definition cos_span := wave (cos_at (bits + 8)) 0.
  Definition sin_span := wave (sin_at (bits + 8)) (1 # 2).

  Lemma cos_span_ok x X : x ∈ X -> cos x ∈ cos_span X.
  Proof. apply wave_ok; [|apply cos_at_ok]. intros. exactly. f_equal. ring. Qed.
  Lemma sin_span_ok x X : x ∈ X -> sin x ∈ sin_span X.
  Proof. apply wave_ok; [|apply sin_at_ok]. intros y. rewrite <- cos_neg, <- cos_shift. exactly. f_equal. lra. Qed.
  Hint Resolve cos_span_ok sin_span_ok : span.

  Definition tan_span X :=
    if lacks_zero (cos_span (closure X))
    then image (fun q => over (sin_span (Exactly q)) (cos_span (Exactly q))) (closure X) X else entire.

  Lemma tan_span_ok x X : x ∈ X -> tan x ∈ tan_span X.
  Proof.
    intros M. unfold tan_span. destruct lacks_zero eqn:E; [|easy].
    assert (D : forall y, y ∈ closure X -> cos y <> 0) by eauto using lacks_zero_ok, cos_span_ok.
    apply image_ok; auto using closure_ok; [intros; unfold tan; auto with span|].
    intros a b A B L. assert (N : forall c, a <= c <= b -> cos c <> 0) by eauto using convex.
    apply (rises_by_derivative Tan); auto. intros c C. apply Rinv_0_lt_compat, Rsqr_pos_lt, N. lra.
  Qed.

  Definition asin_at (q : Q) :=
    let room := minus one (Exactly (q * q)) in
    if is_positive room then atan_span (over (Exactly q) (sqrt_span room)) else scale q (halved (pi bits)).

  Lemma asin_at_ok (q : Q) : -1 <= q <= 1 -> asin q ∈ asin_at q.
  Proof.
    intros D. unfold asin_at.
    assert (M : 1 - q * q ∈ minus one (Exactly (q * q))) by (rewrite <- Q2R_mult; auto with span).
    destruct is_positive eqn:E.
    - apply (is_positive_ok _ _ E) in M as P. rewrite asin_atan by nra. pose proof (sqrt_lt_R0 _ P).
      apply atan_span_ok, over_ok; unfold Rsqr; auto with span; [lra|]. apply sqrt_span_ok; [lra|easy].
    - eapply member_eq; [apply scale_ok; auto with span|].
      assert (Q2R q = 1 \/ Q2R q = - (1)) as [-> | ->]; [|rewrite ?asin_opp, asin_1; lra..].
      unfold is_positive, is_negative in E. cbn -[add Qcompare] in E.
      destruct (compare_ok (- add 1 (- (q * q))) 0); try easy; exactly; destruct (Rle_lt_dec 0 q);
        [left|right|left|right]; nra.
  Qed.

  Definition acos_at (q : Q) := match (q ?= 1)%Q with Eq => whole 0 | _ => minus (halved (pi bits)) (asin_at q) end.

  Lemma acos_at_ok (q : Q) : -1 <= q <= 1 -> acos q ∈ acos_at q.
  Proof.
    intros D. unfold acos_at. destruct (compare_ok q 1) as [->| |]; [exactly; rewrite acos_1; apply whole_ok|..];
      rewrite acos_asin; auto using asin_at_ok with span.
  Qed.

  Definition sinh_span := image (fun q => halved (minus (exp_at bits q) (exp_at bits (- q)))) (domain Sinh).
  Definition cosh_span X :=
    meet from_one (image (fun q => halved (plus (exp_at bits q) (exp_at bits (- q)))) non_negatives (magnitude X)).
  Definition tanh_span X :=
    meet open_unit
      (image (fun q => minus one (over (whole 2) (plus (exp_span (Exactly (2 * q))) one))) (domain Tanh) X).

  Lemma sinh_span_ok x X : x ∈ X -> sinh x ∈ sinh_span X.
  Proof. apply (rising_ok Sinh); try easy. intros q _. simpl. unfold sinh. rewrite <- Q2R_opp. auto with span. Qed.

  Lemma cosh_span_ok x X : x ∈ X -> cosh x ∈ cosh_span X.
  Proof.
    intros M. apply meet_ok; [apply from_one_iff, cosh_at_least_1|].
    replace (cosh x) with (cosh (Rabs x)) by (unfold Rabs, cosh; destruct Rcase_abs; rewrite ?Ropp_involutive; lra).
    apply image_ok; auto with span; [| |apply non_negatives_iff, Rabs_pos].
    - intros q _. unfold cosh. rewrite <- Q2R_opp. auto with span.
    - intros a b A%non_negatives_iff _. now apply cosh_rises.
  Qed.

  Lemma tanh_span_ok x X : x ∈ X -> tanh x ∈ tanh_span X.
  Proof.
    intros M. apply meet_ok; [apply open_unit_iff, tanh_bound|]. apply (rising_ok Tanh); try easy.
    intros q _. cbn [apply]. rewrite tanh_by_exp. pose proof (exp_pos (2 * q)).
    apply minus_ok, over_ok, plus_ok; auto with span; [lra|]. apply exp_span_ok, exactly_iff. now exactly.
  Qed.
  Hint Resolve sinh_span_ok cosh_span_ok tanh_span_ok : span.

  (** The powers of the positive members of [X]. *)
  Definition real_power X Y := on (fun L => exp_span (times Y L)) (ln_span X).

  Lemma real_power_ok x y X Y : 0 < x -> x ∈ X -> y ∈ Y -> Rpower x y ∈ real_power X Y.
  Proof. intros. apply (on_ok _ (ln x)); unfold Rpower; auto with span. Qed.

  Definition function_range f X :=
    let logarithm (k : Z) q := let x := Exactly q in ln_span (plus x (sqrt_span (plus (times x x) (whole k)))) in
    match f with
    | Power k => integer_power X k
    | Fractional p q => hull (real_power X (Exactly (p # q))) (only_if ((0 <? p)%Z && negb (lacks_zero X)) (whole 0))
    | Sqrt => sqrt_span X | Exp => exp_span X | Ln => ln_span X
    | Sin => sin_span X | Cos => cos_span X | Tan => tan_span X
    | Asin => image asin_at (domain Asin) X
    | Acos => opposite (image (fun q => opposite (acos_at q)) closed_unit X)
    | Atan => atan_span X
    | Sinh => sinh_span X | Cosh => cosh_span X | Tanh => tanh_span X
    | Asinh => image (logarithm 1%Z) (domain Asinh) X
    | Acosh => image (logarithm (-1)%Z) (domain Acosh) X
    | Atanh => image (fun q => halved (ln_span (over (plus one (Exactly q)) (minus one (Exactly q))))) (domain Atanh) X
    | Abs => magnitude X
    | Sign => sign_span X
    | Floor => tidy (floor_span X)
    | Ceil => opposite (tidy (floor_span (opposite X)))
    end.

  Theorem function_range_ok f x X : in_domain f x -> x ∈ X -> apply f x ∈ function_range f X.
  Proof.
    intros D M. destruct f; cbv beta iota zeta delta [function_range];
      try (now apply sinh_span_ok); try (apply rising_ok; [easy | clear; intros q D | easy | easy]);
        try apply sign_span_ok; cbn [apply in_domain] in *;
      auto using integer_power_ok, ln_at_ok, tan_span_ok, asin_at_ok, floor_span_ok with span.
    - apply hull_ok. destruct Rlt_dec; [left; auto using real_power_ok with span | right].
      destruct D as [|[-> ->%Z.ltb_lt]]; [easy|]. rewrite has_zero by easy. apply whole_ok.
    - rewrite <- (Ropp_involutive (acos x)).
      apply opposite_ok, (image_ok (fun x => - acos x)); try easy; [| |now apply closed_unit_iff].
      + intros q Q%closed_unit_iff. now apply opposite_ok, acos_at_ok.
      + intros a b A%closed_unit_iff B%closed_unit_iff L. rewrite !acos_asin by easy. pose proof (asin_rises a b). lra.
    - unfold arcsinh. replace (q ^ 2) with (q * q) by ring. assert (P : 0 <= q * q + 1) by nra.
      pose proof (sqrt_sqrt _ P). pose proof (sqrt_pos (q * q + 1)). apply ln_span_ok; [nra | auto 6 with span].
    - pose proof (sqrt_pos (q * q - 1)). apply ln_span_ok, plus_ok, sqrt_span_ok; auto with span; [lra | nra |].
      apply (plus_ok _ (-1)); auto with span.
    - apply halved_ok, ln_span_ok, over_ok; auto with span; [apply Rdiv_lt_0_compat|]; lra.
    - unfold Zceil. rewrite opp_IZR. auto using floor_span_ok with span.
  Qed.

  Definition is_defined_on f X :=
    match f with
    | Power k => (0 <=? k)%Z || lacks_zero X
    | Tan => lacks_zero (cos_span X)
    | _ => subset X (domain f)
    end.

  Lemma is_defined_on_ok f x X : is_defined_on f X = true -> x ∈ X -> in_domain f x.
  Proof.
    intros E M. pose proof (domain_iff f x) as H. destruct f; try exact (proj1 H (subset_ok _ _ _ E M)).
    - apply orb_prop in E as [E%Z.leb_le|E]; [left|right]; eauto using lacks_zero_ok.
    - apply (lacks_zero_ok _ _ E). auto with span.
  Qed.

  Definition derivative_range f X :=
    match f with
    | Power k => times (whole k) (integer_power X (k - 1))
    | Fractional p q => scale (p # q) (real_power X (minus (Exactly (p # q)) one))
    | Sqrt => over (Exactly (1 # 2)) (sqrt_span X)
    | Exp => exp_span X
    | Ln => inverse (non_negative_part X)
    | Sin => cos_span X
    | Cos => opposite (sin_span X)
    | Tan => inverse (square (cos_span X))
    | Asin => inverse (sqrt_span (minus one (square X)))
    | Acos => opposite (inverse (sqrt_span (minus one (square X))))
    | Atan => inverse (plus one (square X))
    | Sinh => cosh_span X
    | Cosh => sinh_span X
    | Tanh => minus one (square (tanh_span X))
    | Asinh => inverse (sqrt_span (plus (square X) one))
    | Acosh => inverse (sqrt_span (minus (square X) one))
    | Atanh => inverse (non_negative_part (minus one (square X)))
    | _ => entire
    end.

  Lemma inverse_root_ok x X : 0 < x -> x ∈ X -> / sqrt x ∈ inverse (sqrt_span X).
  Proof. intros P M. pose proof (sqrt_lt_R0 _ P). apply inverse_span_ok, sqrt_span_ok; easy || lra. Qed.

  Lemma derivative_range_ok f a b c X :
    in_domain f a -> in_domain f b -> in_domain f c -> a < c < b -> c ∈ X -> derivative f c ∈ derivative_range f X.
  Proof.
    intros A B D C M. destruct f; cbn [derivative derivative_range in_domain] in *; auto with span;
      try apply opposite_ok; try (apply inverse_root_ok; [nra | auto with span]).
    - destruct (Z.eq_dec k 0) as [->|].
      + cbn [times whole scale]. rewrite Rmult_0_l. destruct integer_power; [|apply whole_ok]. apply exactly_iff.
        exactly. ring.
      + apply times_ok, integer_power_ok; auto with span. destruct D; [left; lia | now right].
    - apply scale_ok, real_power_ok; auto with span. lra.
    - pose proof (sqrt_lt_R0 c). rewrite <- Q2R_half. apply over_ok; auto with span. lra.
    - apply inverse_span_ok, non_negative_part_ok; easy || lra.
    - apply inverse_span_ok; [nra | auto with span].
    - apply inverse_span_ok, non_negative_part_ok; [nra | nra | auto with span].
  Qed.

  (** Encloses the difference quotients between any two members of [X] at which [f] has values. *)
  Definition slope_range f X :=
    match f with
    | Abs => if is_non_negative X then one else if is_non_negative (opposite X) then whole (-1) else closed_unit
    | Sign | Floor | Ceil => match function_range f X with Exactly _ => whole 0 | _ => entire end
    | Power _ | Tan => if is_defined_on f X then derivative_range f X else entire
    | _ => derivative_range f X
    end.

  Lemma slope_range_ok f a b X : in_domain f a -> in_domain f b -> a ∈ X -> b ∈ X -> a < b ->
    (apply f b - apply f a) / (b - a) ∈ slope_range f X.
  Proof.
    intros A B MA MB L. pose proof (fun x => convex _ _ _ x MA MB) as M.
    assert (S : is_smooth f = true -> (forall x, a <= x <= b -> in_domain f x) ->
                (apply f b - apply f a) / (b - a) ∈ derivative_range f X).
    { intros S D. destruct (mean_value f a b S L D) as (c & C & ->).
      eapply member_eq; [apply (derivative_range_ok f a b c); auto; [apply D | apply M]|field]; lra. }
    assert (C :
      (apply f b - apply f a) / (b - a) ∈ match function_range f X with Exactly _ => whole 0 | _ => entire end).
    { pose proof (function_range_ok _ _ _ A MA) as FA. pose proof (function_range_ok _ _ _ B MB) as FB.
      destruct function_range; [|easy]. apply exactly_iff in FA as ->, FB as ->. apply exactly_iff. exactly. field. lra.
      }
    destruct f; try exact C; clear C; try (apply S; [easy | simpl in *; intros; lra]); cbn [slope_range].
    - destruct is_defined_on eqn:E; [|easy]. eauto using is_defined_on_ok.
    - apply S; [easy|]. simpl in *. intros x [[| <-] _]; [left; lra | easy].
    - destruct is_defined_on eqn:E; [|easy]. eauto using is_defined_on_ok.
    - cbn [apply]. pose proof (Rinv_r (b - a) ltac:(lra)). pose proof (Rinv_0_lt_compat (b - a) ltac:(lra)).
      destruct (is_non_negative X) eqn:P; [apply (is_non_negative_ok _ a) in P; [|easy]|];
        [|destruct (is_non_negative (opposite X)) eqn:N; [apply (is_non_negative_ok _ (- b)) in N; auto with span|]].
      + rewrite !Rabs_pos_eq by lra. apply exactly_iff. exactly. lra.
      + rewrite !Rabs_left1 by lra. apply exactly_iff. exactly. lra.
      + apply closed_unit_iff. unfold Rabs. do 2 destruct Rcase_abs; nra.
  Qed.
End Precision.

#[export] Hint Resolve exp_span_ok ln_span_ok cos_span_ok sin_span_ok real_power_ok function_range_ok : span.
