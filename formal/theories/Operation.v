(** What the intervals of its operands tell about one operation: its range, its domain and its slopes. *)

From Exbox Require Import Calculus.
From Exbox Require Export Valuation Functions Polynomial.

Definition sum_range (box : nat -> span) (c : Q) (terms : list (nat * Q)) :=
  fold_right (fun '(a, w) => plus (scale w (box a))) (Exactly c) terms.

Lemma sum_range_ok box v (c : Q) terms : encloses box v -> c + weighted v terms ∈ sum_range box c terms.
Proof.
  intros B. induction terms as [|[a w] terms IH]; simpl; [apply exactly_iff; ring|].
  eapply member_eq; [apply plus_ok; [apply scale_ok, B | apply IH] | ring].
Qed.

Lemma inhabited X : is_void X = false -> exists x, x ∈ X.
Proof.
  destruct X as [q|[|p s|] [|q t|]]; try easy; unfold is_void, member; simpl; intros E.
  - exists q. exactly. lra.
  - exists ((q - p) / 2). destruct (compare_ok p (- q)), s, t; try easy; exactly; lra.
  - exists (1 - p). destruct s; lra.
  - exists (q - 1). destruct t; lra.
  - now exists 0.
Qed.

(** The bits that cancel for a tiny or a huge argument, where a function is computed from [exp] or [ln], or after
    whole turns are taken off. *)
Definition cancelled f X :=
  let scale e := match e with At q _ => Z.log2 (Z.abs (Qnum q)) - Z.log2 (Zpos (Qden q)) | _ => 0 end%Z in
  let (a, b) := (scale (bottom X), scale (top X)) in
  Z.to_pos (Z.min 4096 match f with
                       | Sinh | Tanh | Asinh | Atanh => 2 * Z.max (Z.abs a) (Z.abs b)
                       | Sin | Cos | Tan => Z.max a b
                       | _ => 0
                       end).

Section Precision.
  Variable bits : positive.

  Definition power_range X Y :=
    let mirrored := on (fun _ => real_power bits (opposite X) Y) (integers Y) in
    hull (hull (real_power bits X Y) (hull mirrored (opposite mirrored)))
         (only_if (negb (lacks_zero X))
            (hull (only_if (may_be_positive (top Y)) (whole 0)) (only_if (negb (lacks_zero Y)) one))).

  Lemma power_range_ok x y X Y :
    0 < x \/ x = 0 /\ 0 <= y \/ x < 0 /\ is_integer y -> x ∈ X -> y ∈ Y -> power x y ∈ power_range X Y.
  Proof.
    intros D MX MY. unfold power. apply hull_ok. destruct Rlt_dec; [left; apply hull_ok; auto with span|].
    destruct D as [|[[-> [P| <-]]|[N I]]]; [easy | right | right | left]; rewrite ?(has_zero X) by easy; apply hull_ok.
    - left. rewrite (may_be_positive_ok _ _ (proj2 MY) P). apply exactly_iff. exactly.
      destruct Req_EM_T as [E|]; [|easy].
      rewrite E in P. apply lt_IZR in P. destruct (Zfloor y); try easy. apply pow_i, Pos2Nat.is_pos.
    - right. rewrite has_zero, Zfloor_IZR by easy. destruct Req_EM_T; [apply one_ok | easy].
    - right. pose proof (integers_ok _ _ I MY) as W. destruct I as [k ->]. rewrite Zfloor_IZR.
      destruct Req_EM_T; [|easy].
      assert (M : powerRZ (- x) k ∈ on (fun _ => real_power bits (opposite X) Y) (integers Y)).
      { apply (on_ok _ _ _ _ W). rewrite powerRZ_Rpower by lra. apply real_power_ok; auto with span. lra. }
      assert (E : Rabs (powerRZ x k) = Rabs (powerRZ (- x) k)).
      { destruct k; simpl; rewrite ?Rabs_inv, <- ?RPow_abs, ?Rabs_Ropp; easy. }
      apply hull_ok. apply Rabs_eq_Rabs in E as [-> | ->]; auto with span.
  Qed.

  (** The angles of the points above the horizontal axis. *)
  Definition upper_angles Y X :=
    on (fun Y => let T := over X Y in let bits := (bits + cancelled Tan T)%positive in
                 meet positives (minus (halved (pi bits)) (atan_span bits T))) (meet Y positives).

  Lemma upper_angles_ok y x Y X : 0 < y -> y ∈ Y -> x ∈ X -> PI / 2 - atan (x / y) ∈ upper_angles Y X.
  Proof.
    intros P MY MX. assert (M : y ∈ meet Y positives) by now apply meet_ok, positives_iff.
    pose proof (atan_bound (x / y)).
    apply (on_ok _ _ _ _ M), meet_ok; [apply positives_iff; lra|].
    apply minus_ok, atan_span_ok, over_ok; auto with span. lra.
  Qed.

  Definition angles Y X :=
    hull (hull (upper_angles Y X) (opposite (upper_angles (opposite Y) X)))
         (only_if (negb (lacks_zero Y))
            (hull (only_if (may_be_positive (bottom X)) (pi bits)) (only_if (may_be_positive (top X)) (whole 0)))).

  Lemma angles_ok y x Y X : y <> 0 \/ x <> 0 -> y ∈ Y -> x ∈ X -> angle y x ∈ angles Y X.
  Proof.
    intros D MY MX. unfold angle. apply hull_ok. destruct (Rlt_dec 0 y); [left; auto using hull_ok, upper_angles_ok|].
    destruct (Rlt_dec y 0); [left | right; replace y with 0 in MY by lra; rewrite has_zero by easy]; apply hull_ok.
    - right. eapply member_eq; [apply opposite_ok, (upper_angles_ok (- y) x); auto with span; lra|].
      replace (x / - y) with (- (x / y)) by (field; lra). rewrite atan_opp. ring.
    - destruct Rlt_dec;
        [left; rewrite (may_be_positive_ok _ _ (proj1 MX)) | right; rewrite (may_be_positive_ok _ _ (proj2 MX))];
        try lra; cbn [only_if]; auto with span.
  Qed.

  Definition range_of (box : nat -> span) op :=
    match op with
    | Pi => pi bits
    | Between l u => closed l u
    | Sum c terms => sum_range box c terms
    | Product a b => tidy (times (box a) (box b))
    | Quotient a b => tidy (on (times (box a)) (inverse (box b)))
    | Max a b => maximum (box a) (box b)
    | Apply f a => function_range (bits + cancelled f (box a)) f (box a)
    | Pow a b => power_range (box a) (box b)
    | Atan2 a b => angles (box a) (box b)
    end.

  Theorem range_of_ok box v c op : encloses box v -> has_value v op -> allows c op -> value v c op ∈ range_of box op.
  Proof.
    intros B D A. unfold encloses in B.
    destruct op; cbn [range_of value]; auto using sum_range_ok, power_range_ok, angles_ok with span.
    - now apply closed_iff.
    - apply tidy_ok, (on_ok _ (/ v b)), times_ok; auto with span.
  Qed.

  Lemma node_range_ok box v t op : encloses box v -> obeys v t op -> v t ∈ range_of box op.
  Proof. intros B [_ D A E]. rewrite E. now apply range_of_ok. Qed.

  (** Rounds long ends for further arithmetic. A single number stays exact. *)
  Definition rounded X :=
    let shorter e := match e with At q _ =>
        if (Z.log2 (Zpos (Qden q)) <? 2 * Zpos bits)%Z then e else rounded_edge bits e | _ => e end in
    match X, tidy X with Exactly q, _ | _, Exactly q => Exactly q | _, _ => map_edges shorter X end.

  Lemma rounded_ok x X : x ∈ X -> x ∈ rounded X.
  Proof.
    intros M. pose proof (tidy_ok _ _ M). unfold rounded. destruct X; [easy|]. destruct tidy; [easy|].
    apply map_edges_ok; [|easy].
    intros [|q s|] y; try easy. destruct Z.ltb; [easy | apply rounded_edge_ok].
  Qed.

  (** The range, for keeping. A sum is not rounded, since its terms may later cancel. *)
  Definition kept_range box op :=
    match op with Sum c terms => sum_range box c terms | _ => rounded (range_of box op) end.

  Lemma kept_range_ok box op x : x ∈ range_of box op -> x ∈ kept_range box op.
  Proof. destruct op; try apply rounded_ok. trivial. Qed.

  Definition surely_has_value (box : nat -> span) op :=
    match op with
    | Quotient _ b => lacks_zero (box b)
    | Apply f a => is_defined_on (bits + cancelled f (box a)) f (box a)
    | Pow a b => is_positive (box a) || is_non_negative (box a) && is_non_negative (box b)
    | Atan2 a b => lacks_zero (box a) || lacks_zero (box b)
    | _ => true
    end.

  Theorem surely_has_value_ok box v op : encloses box v -> surely_has_value box op = true -> has_value v op.
  Proof.
    intros B E. unfold encloses in B. destruct op; try easy; simpl in *; eauto using lacks_zero_ok, is_defined_on_ok;
      apply orb_prop in E as [E|E]; eauto using lacks_zero_ok, is_positive_ok.
    apply andb_prop in E as [[| <-]%(fun E => is_non_negative_ok _ _ E (B a)) ?]; eauto using is_non_negative_ok.
  Qed.

  (** Whether the operation cannot give a value in [Y]. Around a pole its range says nothing, so the
      equation is also tested without the division. *)
  Definition misses (box : nat -> span) op Y :=
    disjoint Y (range_of box op) ||
    match op with
    | Quotient a b => disjoint (box a) (times Y (box b))
    | Apply (Power (Zneg k)) a => disjoint (natural_power (box a) k) (inverse Y)
    | Apply Tan a => disjoint (sin_span bits (box a)) (times Y (cos_span bits (box a)))
    | _ => false
    end.

  Theorem misses_ok box v t op Y : encloses box v -> obeys v t op -> v t ∈ Y -> misses box op Y = false.
  Proof.
    intros B O M. unfold misses. rewrite (not_disjoint (v t)) by eauto using node_range_ok. destruct O as [_ D _ E].
    rewrite E in M. unfold encloses in B.
    destruct op as [| | | | | |[[]| | | | | | | | | | | | | | | | | | | |]| |]; try easy; simpl in *.
    - apply (not_disjoint (v a)); [easy|]. eapply member_eq; [apply times_ok; eauto | now field].
    - destruct D as [|D]; [lia|]. apply (not_disjoint (v a ^ Pos.to_nat p)); [now apply natural_power_ok|].
      rewrite <- (Rinv_inv (_ ^ _)). auto using Rinv_neq_0_compat, pow_nonzero with span.
    - apply (not_disjoint (sin (v a))); [auto with span|].
      eapply member_eq; [apply times_ok; [exact M | apply cos_span_ok, B] | unfold tan; now field].
  Qed.

  Definition slope_of f X := let S := slope_range bits f X in if is_void S then entire else S.

  Lemma slope_of_ok f a b X : in_domain f a -> in_domain f b -> a ∈ X -> b ∈ X ->
    exists s, s ∈ slope_of f X /\ apply f b - apply f a = s * (b - a).
  Proof.
    intros A B MA MB. unfold slope_of. destruct (Rtotal_order a b) as [L|[<-|L]].
    - pose proof (slope_range_ok bits f a b X A B MA MB L) as M. rewrite (not_void _ _ M). eexists. split; [exact M|].
      field. lra.
    - destruct is_void eqn:E; [exists 0 | destruct (inhabited _ E) as [s ?]; exists s]; split; easy || ring.
    - pose proof (slope_range_ok bits f b a X B A MB MA L) as M. rewrite (not_void _ _ M). eexists. split; [exact M|].
      field. lra.
  Qed.

  Definition two_terms (a : nat) A (b : nat) B := merge [([a], A)] [([b], B)].

  Lemma one_term_ok d a s A y : s ∈ A -> y = s * d a -> takes d [([a], A)] y.
  Proof. intros M ->. apply (takes_cons _ _ _ _ s 0); simpl; easy || ring. Qed.

  Lemma two_terms_ok d a s A b r B y : s ∈ A -> r ∈ B -> y = s * d a + r * d b -> takes d (two_terms a A b B) y.
  Proof. intros ? ? ->. apply merge_ok; eapply one_term_ok; eauto. Qed.

  (** The change of an operation from a point in [at_] to one in [box], as a polynomial in the changes of its
      operands. *)
  Definition local_slopes (at_ box : nat -> span) op : polynomial :=
    let both a := hull (at_ a) (box a) in
    match op with
    | Pi | Between _ _ => []
    | Sum _ terms => combination atom 0 terms
    | Product a b => two_terms a (at_ b) b (box a)
    | Quotient a b => two_terms a (inverse (box b)) b (opposite (over (over (at_ a) (at_ b)) (box b)))
    | Max a b =>
        let lead := minus (both a) (both b) in
        if is_non_negative lead then atom a else if is_non_negative (opposite lead) then atom b
        else two_terms a (closed 0 1) b (closed 0 1)
    | Apply (Power 2) a => [([a], plus (at_ a) (box a))]
    | Apply f a => [([a], slope_of f (both a))]
    | Pow a b =>
        if is_positive (both a) then
          let (L, S) := (ln_span bits (both a), slope_of Ln (both a)) in
          scaled (slope_of Exp (times (both b) L)) (two_terms a (times (box b) S) b L)
        else constant entire
    | Atan2 _ _ => constant entire
    end.

  Theorem local_slopes_ok at_ box u v c op : encloses at_ u -> encloses box v -> has_value u op -> has_value v op ->
    takes (fun t => v t - u t) (local_slopes at_ box op) (value v c op - value u c op).
  Proof.
    intros U V DU DV. unfold encloses in *.
    assert (HU : forall a, u a ∈ hull (at_ a) (box a)) by auto using hull_ok.
    assert (HV : forall a, v a ∈ hull (at_ a) (box a)) by auto using hull_ok.
    destruct op; cbv beta iota zeta delta [local_slopes]; cbn [value has_value] in *; auto with span; try (simpl; ring).
    - eapply takes_eq; [apply combination_ok, atom_ok|]. exactly. induction terms as [|[a w] terms IH]; simpl; lra.
    - eapply two_terms_ok; [apply U | apply V | ring].
    - eapply two_terms_ok;
        [apply inverse_span_ok, V | apply opposite_ok, over_ok, V; [|apply over_ok, U; [|apply U]] | field]; easy.
    - destruct (is_non_negative (minus _ _)) eqn:P; [|destruct (is_non_negative (opposite _)) eqn:N].
      + assert (0 <= u a - u b /\ 0 <= v a - v b) by (split; apply (is_non_negative_ok _ _ P); auto with span).
        rewrite !Rmax_left by lra. apply (atom_ok (fun t => v t - u t)).
      + assert (0 <= - (u a - u b) /\ 0 <= - (v a - v b)) by (split; apply (is_non_negative_ok _ _ N); auto with span).
        rewrite !Rmax_right by lra. apply (atom_ok (fun t => v t - u t)).
      + set (y := Rmax _ _ - _).
        assert (exists s, 0 <= s <= 1 /\ y = s * (v a - u a) + (1 - s) * (v b - u b)) as (s & S & E).
        { assert (Y : v a - u a <= y <= v b - u b \/ v b - u b <= y <= v a - u a)
            by (unfold y, Rmax; do 2 destruct Rle_dec; lra).
          clearbody y. revert Y. generalize (v a - u a), (v b - u b). clear. intros p q Y.
          destruct (Req_dec p q) as [<-|]; [exists 0; lra|]. exists ((y - q) / (p - q)).
          assert ((y - q) / (p - q) * (p - q) = y - q) by (field; lra). destruct Y, (Rdichotomy p q); try easy; nra. }
        apply (two_terms_ok _ _ s _ _ (1 - s)); try easy; apply closed_iff; exactly; lra.
    - destruct (slope_of_ok f _ _ _ DU DV (HU a) (HV a)) as (s & S & E).
      pose proof (one_term_ok (fun t => v t - u t) a _ _ _ S E).
      destruct f as [[|[|[| |]|]|]| | | | | | | | | | | | | | | | | | | |]; try easy.
      eapply one_term_ok; [apply plus_ok; [apply U | apply V] | simpl; ring].
    - destruct is_positive eqn:P; [|auto with span].
      pose proof (is_positive_ok _ _ P (HU a)) as PU. pose proof (is_positive_ok _ _ P (HV a)) as PV.
      destruct (slope_of_ok Ln _ _ _ PU PV (HU a) (HV a)) as (s & S & E).
      destruct (slope_of_ok Exp (u b * ln (u a)) (v b * ln (v a))
        (times (hull (at_ b) (box b)) (ln_span bits (hull (at_ a) (box a)))))
        as (r & R & F); simpl; auto with span.
      unfold power, Rpower. do 2 (destruct Rlt_dec; [|easy]). simpl in E, F. rewrite F. apply scaled_ok; [easy|].
      apply (two_terms_ok _ _ (v b * s) _ _ (ln (u a))); auto with span. rewrite Rmult_assoc, <- E. ring.
  Qed.

  (** Evaluates [nodes] in order, from [known]. It leaves out a node that may lack a value. *)
  Definition evaluate (default : nat -> span) (nodes : list (nat * operation)) (known : table span) :=
    fill (fun known '(t, op) =>
            let box := get_or default known in
            if surely_has_value box op then Some (t, kept_range box op) else None) nodes known.

  Definition computes (v c : nat -> R) (nodes : list (nat * operation)) :=
    forall t op, In (t, op) nodes -> allows (c t) op /\ v t = value v (c t) op.

  Lemma evaluate_ok v c default nodes known : computes v c nodes -> encloses default v ->
    every (fun t X => v t ∈ X) known -> every (fun t X => v t ∈ X) (evaluate default nodes known).
  Proof.
    intros C D K. apply every_fill; [easy|]. intros m [t op] k X I M. cbv zeta.
    assert (B : encloses (get_or default m) v) by (intros a; now apply (get_or_ok (fun t X => v t ∈ X))).
    destruct surely_has_value eqn:E; [|easy]. intros [= <- <-]. destruct (C _ _ I) as [A ->].
    eauto using kept_range_ok, range_of_ok, surely_has_value_ok.
  Qed.

  (** The local slopes of those [nodes] that surely have a value throughout [at_]. *)
  Definition slopes (at_ box : nat -> span) (nodes : list (nat * operation)) :=
    fill (fun _ '(t, op) =>
            if surely_has_value at_ op
            then Some (t, map (fun '(m, C) => (m, rounded C)) (local_slopes at_ box op)) else None) nodes Empty.

  Lemma slopes_ok at_ box u v c nodes : encloses at_ u -> encloses box v -> computes u c nodes -> computes v c nodes ->
    (forall t op, In (t, op) nodes -> has_value v op) ->
    every (fun t p => takes (fun t => v t - u t) p (v t - u t)) (slopes at_ box nodes).
  Proof.
    intros U V CU CV D. apply every_fill; [easy|]. intros m [t op] k p I _. destruct surely_has_value eqn:E; [|easy].
    intros [= <- <-]. rewrite (proj2 (CU _ _ I)), (proj2 (CV _ _ I)).
    generalize (local_slopes_ok _ _ _ _ (c t) op U V (surely_has_value_ok _ _ _ U E) (D _ _ I)).
    generalize (value v (c t) op - value u (c t) op). induction (local_slopes at_ box op) as [|[n C] q IH]; [easy|].
    intros y (a & z & M & T & ->). exists a, z. auto using rounded_ok.
  Qed.
End Precision.
