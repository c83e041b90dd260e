(** The integers on which the Interval library computes here.

    Its own [StdZRadix2] shifts, counts and divides one bit at a time. This carrier differs in those
    operations alone, so that the extracted program leaves them to GMP. *)

From Coq Require Import ZArith Lia Reals.
From Flocq Require Import Zaux Digits.
From Interval Require Import Basic Generic Generic_proof Specific_sig Specific_stdz.
Local Open Scope Z_scope.

Module Std := StdZRadix2.

Module Carrier <: FloatCarrier.
  Definition radix := Std.radix. Definition smantissa_type := Std.smantissa_type.
  Definition mantissa_type := Std.mantissa_type. Definition exponent_type := Std.exponent_type.
  Definition MtoP := Std.MtoP. Definition PtoM := Std.PtoM. Definition MtoZ := Std.MtoZ. Definition ZtoM := Std.ZtoM.
  Definition EtoZ := Std.EtoZ. Definition ZtoE := Std.ZtoE. Definition valid_mantissa := Std.valid_mantissa.
  Definition exponent_zero := Std.exponent_zero. Definition exponent_one := Std.exponent_one.
  Definition mantissa_zero := Std.mantissa_zero. Definition mantissa_one := Std.mantissa_one.
  Definition mantissa_pos := Std.mantissa_pos. Definition mantissa_neg := Std.mantissa_neg.
  Definition exponent_neg := Std.exponent_neg. Definition exponent_add := Std.exponent_add.
  Definition exponent_sub := Std.exponent_sub. Definition exponent_cmp := Std.exponent_cmp.
  Definition exponent_div2_floor := Std.exponent_div2_floor. Definition mantissa_sign := Std.mantissa_sign.
  Definition mantissa_add := Std.mantissa_add. Definition mantissa_sub := Std.mantissa_sub.
  Definition mantissa_mul := Std.mantissa_mul. Definition mantissa_cmp := Std.mantissa_cmp.
  Definition mantissa_even := Std.mantissa_even. Definition mantissa_scale2 := Std.mantissa_scale2.
  Definition mantissa_sqrt := Std.mantissa_sqrt.

  Definition PtoM_correct := Std.PtoM_correct. Definition ZtoM_correct := Std.ZtoM_correct.
  Definition ZtoE_correct := Std.ZtoE_correct. Definition exponent_zero_correct := Std.exponent_zero_correct.
  Definition exponent_one_correct := Std.exponent_one_correct.
  Definition exponent_neg_correct := Std.exponent_neg_correct.
  Definition exponent_add_correct := Std.exponent_add_correct.
  Definition exponent_sub_correct := Std.exponent_sub_correct.
  Definition exponent_cmp_correct := Std.exponent_cmp_correct.
  Definition exponent_div2_floor_correct := Std.exponent_div2_floor_correct.
  Definition mantissa_zero_correct := Std.mantissa_zero_correct.
  Definition mantissa_pos_correct := Std.mantissa_pos_correct.
  Definition mantissa_neg_correct := Std.mantissa_neg_correct.
  Definition mantissa_sign_correct := Std.mantissa_sign_correct.
  Definition mantissa_even_correct := Std.mantissa_even_correct.
  Definition mantissa_one_correct := Std.mantissa_one_correct.
  Definition mantissa_add_correct := Std.mantissa_add_correct.
  Definition mantissa_sub_correct := Std.mantissa_sub_correct.
  Definition mantissa_mul_correct := Std.mantissa_mul_correct.
  Definition mantissa_cmp_correct := Std.mantissa_cmp_correct.
  Definition mantissa_scale2_correct := Std.mantissa_scale2_correct.
  Definition mantissa_sqrt_correct := Std.mantissa_sqrt_correct.

  Definition mantissa_digits (m : positive) := Z.log2 (Zpos m) + 1.
  Definition mantissa_shl (m : positive) (k : Z) := Z.to_pos (Z.shiftl (Zpos m) k).
  Definition divide (m d : positive) (p : position) :=
    let (q, r) := Z.div_eucl (Zpos m) (Zpos d) in (Z.to_pos q, adjust_pos r d p).
  Definition mantissa_shr (m : positive) (k : Z) := divide m (mantissa_shl 1 k).
  Definition mantissa_shrp (m : positive) (k : Z) := adjust_pos (Zpos m) (mantissa_shl 1 k).
  Definition mantissa_div (m d : positive) := divide m d pos_Eq.

  Lemma mantissa_digits_correct m : valid_mantissa m -> mantissa_digits m = Zpos (count_digits radix m).
  Proof.
    intros _. rewrite <- digits_conversion. symmetry. apply Zdigits_unique. unfold mantissa_digits.
    rewrite Z.add_simpl_r. now apply Z.log2_spec.
  Qed.

  Lemma shl_is_shift m k : mantissa_shl m (Zpos k) = shift radix m k.
  Proof.
    unfold mantissa_shl. rewrite Z.shiftl_mul_pow2 by lia.
    change (2 ^ Zpos k) with (Z.pow_pos radix k). now rewrite <- shift_correct.
  Qed.

  Lemma mantissa_shl_correct k m z :
    valid_mantissa m -> z = Zpos k -> mantissa_shl m z = shift radix m k /\ valid_mantissa (mantissa_shl m z).
  Proof. intros _ ->. now rewrite shl_is_shift. Qed.

  Lemma quotient_positive m d : Zpos d <= Zpos m -> 0 < fst (Z.div_eucl (Zpos m) (Zpos d)).
  Proof. intros. now apply (Z.div_str_pos (Zpos m) (Zpos d)). Qed.

  Lemma mantissa_shr_correct k m z p : valid_mantissa m -> z = Zpos k -> Zpos (shift radix 1 k) <= Zpos m ->
    let (s, l) := mantissa_shr m z p in
    let (q, r) := Z.div_eucl (Zpos m) (Zpos (shift radix 1 k)) in
    Zpos s = q /\ l = adjust_pos r (shift radix 1 k) p /\ valid_mantissa s.
  Proof.
    intros _ -> P%quotient_positive. unfold mantissa_shr, divide. rewrite shl_is_shift.
    destruct Z.div_eucl. now rewrite Z2Pos.id.
  Qed.

  Lemma mantissa_shrp_correct k m z p :
    valid_mantissa m -> z = Zpos k -> radix ^ (Zpos k - 1) <= Zpos m < Zpos (shift radix 1 k) ->
    mantissa_shrp m z p = adjust_pos (Zpos m) (shift radix 1 k) p.
  Proof. intros _ -> _. unfold mantissa_shrp. now rewrite shl_is_shift. Qed.

  Lemma mantissa_div_correct m d : valid_mantissa m -> valid_mantissa d -> Zpos d <= Zpos m ->
    let (q, l) := mantissa_div m d in
    Zpos q = Zpos m / Zpos d /\
    Bracket.inbetween_int (Zpos q) (IZR (Zpos m) / IZR (Zpos d)) (convert_location_inv l) /\ valid_mantissa q.
  Proof.
    intros M D L. replace (mantissa_div m d) with (Std.mantissa_div m d); [now apply Std.mantissa_div_correct|].
    unfold Std.mantissa_div, Std.mantissa_split_div, mantissa_div, divide. rewrite Zfast_div_eucl_correct.
    apply quotient_positive in L. now destruct Z.div_eucl as [[]].
  Qed.
End Carrier.
