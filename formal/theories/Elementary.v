(** Enclosures of π, and of six functions at one rational number, from the Interval library. A square root
    that is rational is exact. *)

From Interval Require Import Xreal Basic Interval Float Float_full Specific_ops.
From Exbox Require Import Carrier.
From Exbox Require Export Span.

Module F := SpecificFloat Carrier.
Module I := FloatIntervalFull F.

Definition dyadic (m e : Z) : Q := if (0 <=? e)%Z then Z.shiftl m e # 1 else m # two_to (- e).

Lemma dyadic_ok m e : Q2R (dyadic m e) = IZR m * bpow Zaux.radix2 e.
Proof.
  unfold dyadic, two_to. destruct (Z.leb_spec 0 e).
  - now rewrite Q2R_integer, Z.shiftl_mul_pow2, mult_IZR, <- IZR_Zpower.
  - unfold Q2R. cbn [Qnum Qden]. rewrite Z.shiftl_1_l, Z2Pos.id by (apply Z.pow_pos_nonneg; lia).
    now rewrite (IZR_Zpower Zaux.radix2), bpow_opp, Rinv_inv by lia.
Qed.

(** An edge for [m 2^e]. The exponent of [exp 10^300] would not fit in memory, so it is cut to ±8192. *)
Definition float_edge (m e : Z) :=
  let e' := Z.max (-8192) (Z.min 8192 e) in
  if (0 <? m)%Z then (if (e <=? e')%Z then At (dyadic m e') false else Far)
  else if (e' <=? e)%Z then At (dyadic m e') false else At 0 false.

Lemma float_edge_ok x m e : x <= IZR m * bpow Zaux.radix2 e -> below x (float_edge m e).
Proof.
  unfold float_edge. generalize (Z.max (-8192) (Z.min 8192 e)). intros e' L. pose proof (bpow_gt_0 Zaux.radix2 e).
  destruct (Z.ltb_spec 0 m) as [M%IZR_lt|M%IZR_le];
    [destruct (Z.leb_spec e e') as [E%(bpow_le Zaux.radix2)|]
    | destruct (Z.leb_spec e' e) as [E%(bpow_le Zaux.radix2)|]];
    cbn [below]; rewrite ?dyadic_ok; exactly; nra.
Qed.

Lemma float_value m e : F.toX (Specific_ops.Float m e) = Xreal (IZR m * bpow Zaux.radix2 e).
Proof. unfold F.toX. destruct m; simpl; rewrite ?FtoR_split; f_equal; easy || ring. Qed.

Definition of_interval (X : I.type) :=
  match X with
  | Float.Inan => entire
  | Float.Ibnd l u =>
      tidy (Within (match l with Specific_ops.Float m e => float_edge (- m) e | _ => Far end)
                   (match u with Specific_ops.Float m e => float_edge m e | _ => Far end))
  end.

Lemma of_interval_ok x X : contains (I.convert X) (Xreal x) -> x ∈ of_interval X.
Proof.
  destruct X as [|l u]; [easy|]. intros [L U]. apply tidy_ok. split; cbn [top bottom].
  - destruct l; [easy|]. change I.F.toX with F.toX in L. rewrite float_value in L. apply float_edge_ok. rewrite opp_IZR.
    lra.
  - destruct u; [easy|]. change I.F.toX with F.toX in U. rewrite float_value in U. now apply float_edge_ok.
Qed.

Section Precision.
  Variable bits : positive.
  Let precision := F.PtoP bits.

  Definition of_rational (q : Q) := I.div precision (I.fromZ precision (Qnum q)) (I.fromZ precision (Zpos (Qden q))).

  Lemma of_rational_ok q : contains (I.convert (of_rational q)) (Xreal q).
  Proof.
    replace (Xreal q) with (Xdiv (Xreal (IZR (Qnum q))) (Xreal (IZR (Zpos (Qden q))))).
    - apply I.div_correct; apply I.fromZ_correct.
    - simpl. unfold Xdiv'. rewrite is_zero_false; [easy|]. pose proof (denominator_positive (Qden q)). lra.
  Qed.

  Definition pi := of_interval (I.pi precision).
  Definition sqrt_at (q : Q) :=
    let root := fst (Z.sqrtrem (Qnum q * Zpos (Qden q))) # Qden q in
    match (root * root ?= q)%Q with Eq => magnitude (Exactly root)
    | _ => of_interval (I.sqrt precision (of_rational q)) end.
  Definition exp_at q := of_interval (I.exp precision (of_rational q)).
  Definition ln_at q := of_interval (I.ln precision (of_rational q)).
  Definition sin_at q := of_interval (I.sin precision (of_rational q)).
  Definition cos_at q := of_interval (I.cos precision (of_rational q)).
  Definition atan_at q := of_interval (I.atan precision (of_rational q)).

  Lemma pi_ok : PI ∈ pi.
  Proof. apply of_interval_ok, I.pi_correct. Qed.
  Lemma sqrt_at_ok (q : Q) : sqrt q ∈ sqrt_at q.
  Proof.
    unfold sqrt_at. set (root := _ # _). destruct (compare_ok (root * root) q) as [<-| |].
    2, 3: apply of_interval_ok, (I.sqrt_correct _ _ _ (of_rational_ok q)).
    rewrite Q2R_mult. fold (Rsqr root). rewrite sqrt_Rsqr_abs. apply magnitude_ok, exactly_ok.
  Qed.
  Lemma exp_at_ok (q : Q) : exp q ∈ exp_at q.
  Proof. apply of_interval_ok, (I.exp_correct _ _ _ (of_rational_ok q)). Qed.
  Lemma sin_at_ok (q : Q) : sin q ∈ sin_at q.
  Proof. apply of_interval_ok, (I.sin_correct _ _ _ (of_rational_ok q)). Qed.
  Lemma cos_at_ok (q : Q) : cos q ∈ cos_at q.
  Proof. apply of_interval_ok, (I.cos_correct _ _ _ (of_rational_ok q)). Qed.
  Lemma atan_at_ok (q : Q) : atan q ∈ atan_at q.
  Proof. apply of_interval_ok, (I.atan_correct _ _ _ (of_rational_ok q)). Qed.
  Lemma ln_at_ok (q : Q) : 0 < q -> ln q ∈ ln_at q.
  Proof.
    intros P. apply of_interval_ok. pose proof (I.ln_correct precision _ _ (of_rational_ok q)) as H.
    simpl in H. unfold Xln' in H. now rewrite is_positive_true in H.
  Qed.
End Precision.
