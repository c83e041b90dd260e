(** Facts about the real functions of a statement: the mean value theorem, and where they rise. *)

From Coq Require Import Reals Qreals Lra Lia.
From Coquelicot Require Import Coquelicot.
From Exbox Require Import Statement.
Local Open Scope R_scope.

Definition derivative (f : function) (x : R) :=
  match f with
  | Power k => IZR k * powerRZ x (k - 1)
  | Fractional p q => Q2R (QArith_base.Qmake p q) * Rpower x (Q2R (QArith_base.Qmake p q) - 1)
  | Sqrt => / 2 / sqrt x
  | Exp => exp x
  | Ln => / x
  | Sin => cos x
  | Cos => - sin x
  | Tan => / (cos x * cos x)
  | Asin => / sqrt (1 - x * x)
  | Acos => - / sqrt (1 - x * x)
  | Atan => / (1 + x * x)
  | Sinh => cosh x
  | Cosh => sinh x
  | Tanh => 1 - tanh x * tanh x
  | Asinh => / sqrt (x * x + 1)
  | Acosh => / sqrt (x * x - 1)
  | Atanh => / (1 - x * x)
  | Abs | Sign | Floor | Ceil => 0
  end.

Definition is_smooth f := match f with Abs | Sign | Floor | Ceil => false | _ => true end.

Definition has_mean (f f' : R -> R) a b := exists c, a < c < b /\ f b - f a = f' c * (b - a).

Lemma mean_inside f f' a b : a < b -> (forall c, a < c < b -> is_derive f c (f' c)) ->
  continuity_pt f a -> continuity_pt f b -> has_mean f f' a b.
Proof.
  intros L D A B.
  pose (pf c (H : a < c < b) := exist _ (f' c) (proj1 (is_derive_Reals _ _ _) (D c H)) : derivable_pt f c).
  destruct (MVT f id a b pf (fun c _ => derivable_pt_id c) L) as (c & H & E).
  - intros c [[?| <-] [?| ->]]; try easy. now apply derivable_continuous_pt, pf.
  - intros. apply derivable_continuous_pt, derivable_pt_id.
  - exists c. rewrite derive_pt_id in E. unfold id in E. simpl in E. split; [easy|lra].
Qed.

Lemma continuous_if_derivable (f : R -> R) x (d : R) : is_derive f x d -> continuity_pt f x.
Proof. intros D%is_derive_Reals. apply derivable_continuous_pt. now exists d. Qed.

Lemma mean f f' a b : a < b -> (forall c, a <= c <= b -> is_derive f c (f' c)) -> has_mean f f' a b.
Proof. intros L D. apply mean_inside; [easy | intros | eapply continuous_if_derivable ..]; apply D; lra. Qed.

Lemma cosh_at_least_1 x : 1 <= cosh x.
Proof. unfold cosh. pose proof (exp_ineq1_le x). pose proof (exp_ineq1_le (- x)). lra. Qed.

Lemma tanh_by_exp x : tanh x = 1 - 2 / (exp (2 * x) + 1).
Proof.
  unfold tanh, sinh, cosh. rewrite double, exp_plus, exp_Ropp. pose proof (exp_pos x). field. split; nra.
Qed.

Lemma tanh_bound x : -1 < tanh x < 1.
Proof.
  rewrite tanh_by_exp. pose proof (exp_pos (2 * x)). pose proof (Rinv_r (exp (2 * x) + 1) ltac:(lra)).
  pose proof (Rinv_0_lt_compat (exp (2 * x) + 1) ltac:(lra)). nra.
Qed.

Lemma derive_power k x : (0 <= k)%Z \/ x <> 0 -> is_derive (fun x => powerRZ x k) x (IZR k * powerRZ x (k - 1)).
Proof.
  intros D. destruct k as [|p|p].
  - simpl. auto_derive; [easy|ring].
  - replace (Zpos p - 1)%Z with (Z.of_nat (pred (Pos.to_nat p))) by lia. rewrite <- pow_powerRZ. simpl.
    rewrite <- (positive_nat_Z p), <- INR_IZR_INZ. apply is_derive_Reals, derivable_pt_lim_pow.
  - destruct D as [|N]; [lia|]. cbn [powerRZ Z.sub Z.add Z.opp]. auto_derive; [now apply pow_nonzero|].
    change (Zneg p) with (- Zpos p)%Z.
    rewrite opp_IZR, <- (positive_nat_Z p), <- INR_IZR_INZ, Pos.add_1_r, Pos2Nat.inj_succ.
    destruct (Pos2Nat.is_succ p) as [n ->]. cbn [pred pow]. field. split; [now apply pow_nonzero|easy].
Qed.

Lemma derive_fractional p q x : 0 < x -> is_derive (apply (Fractional p q)) x (derivative (Fractional p q) x).
Proof.
  intros P. eapply is_derive_ext_loc; [|now apply is_derive_Reals, derivable_pt_lim_power].
  apply (filter_imp (fun y => 0 < y)); [|now apply open_gt]. intros y Y. simpl. now destruct Rlt_dec.
Qed.

Lemma fractional_continuous p q : (0 < p)%Z -> continuity_pt (apply (Fractional p q)) 0.
Proof.
  intros P e E. set (r := Q2R (QArith_base.Qmake p q)).
  assert (0 < r) by (apply Rmult_lt_0_compat; [|apply Rinv_0_lt_compat]; now apply IZR_lt).
  exists (Rpower e (/ r)). split; [apply exp_pos|]. intros x [_ X]. simpl in *. unfold R_dist in *. fold r.
  destruct (Rlt_dec 0 0); [lra|]. rewrite Rminus_0_r in *. destruct Rlt_dec; [|now rewrite Rabs_R0].
  rewrite Rabs_pos_eq in * by (left; easy || apply exp_pos).
  rewrite <- (Rpower_1 e), <- (Rinv_l r), <- Rpower_mult by lra. now apply Rlt_Rpower_l.
Qed.

Lemma asin_rises a b : -1 <= a -> a < b -> b <= 1 -> asin a < asin b.
Proof.
  intros. pose proof (asin_bound a). pose proof (asin_bound b). apply sin_increasing_0; rewrite ?sin_asin; lra.
Qed.

(** The arcsine has no derivative at ±1, so this goes by way of the sine. *)
Lemma asin_mean a b : -1 <= a -> a < b -> b <= 1 -> has_mean asin (derivative Asin) a b.
Proof.
  intros A L B. pose proof (asin_bound a). pose proof (asin_bound b).
  destruct (mean sin cos _ _ (asin_rises a b A L B)) as (c & C & E); [intros; apply is_derive_sin|].
  rewrite !sin_asin in E by lra. exists (sin c). split.
  - rewrite <- (sin_asin a), <- (sin_asin b) by lra. split; apply sin_increasing_1; lra.
  - assert (0 < cos c) by (apply cos_gt_0; lra). simpl. fold (Rsqr (sin c)). rewrite <- cos2, sqrt_Rsqr, E by lra.
    field. lra.
Qed.

Lemma acosh_continuous x : 1 <= x -> continuity_pt (apply Acosh) x.
Proof.
  intros X. apply (continuity_pt_comp (fun x => x + sqrt (x * x - 1)) ln).
  - apply continuity_pt_plus; [reg|]. apply (continuity_pt_comp (fun x => x * x - 1) sqrt); [reg|].
    apply continuity_pt_sqrt. nra.
  - eapply continuous_if_derivable, is_derive_ln. pose proof (sqrt_pos (x * x - 1)). lra.
Qed.

Theorem mean_value f a b : is_smooth f = true -> a < b -> (forall x, a <= x <= b -> in_domain f x) ->
  has_mean (apply f) (derivative f) a b.
Proof.
  intros S L D. pose proof (D a ltac:(lra)) as A. pose proof (D b ltac:(lra)) as B. destruct f; try easy.
  - apply mean; [easy|]. intros. now apply derive_power, D.
  - simpl in A. apply mean_inside; [easy | intros; apply derive_fractional; lra | |].
    + destruct A as [|[-> ?]];
        [now eapply continuous_if_derivable, derive_fractional | now apply fractional_continuous].
    + eapply continuous_if_derivable, derive_fractional. lra.
  - simpl in *. apply mean_inside; auto using continuity_pt_sqrt. intros c C. simpl. auto_derive; [lra|].
    pose proof (sqrt_lt_R0 c). field. lra.
  - apply mean; [easy|]. intros. apply is_derive_exp.
  - apply mean; [easy|]. intros. now apply is_derive_ln, D.
  - apply mean; [easy|]. intros. apply is_derive_sin.
  - apply mean; [easy|]. intros. apply is_derive_cos.
  - apply mean; [easy|]. intros c C%D. simpl in *. unfold tan. auto_derive; [easy|].
    pose proof (sin2_cos2 c) as E. unfold Rsqr in E. rewrite <- (Rmult_1_l (/ (_ * _))), <- E at 1.
    rewrite E at 1. field_simplify_eq; [nra|easy].
  - simpl in A, B. apply asin_mean; lra.
  - simpl in A, B. destruct (asin_mean a b) as (c & C & E); try lra. exists c. simpl in *. rewrite !acos_asin by easy.
    lra.
  - apply mean; [easy|]. intros. apply is_derive_atan.
  - apply mean; [easy|]. intros. apply is_derive_Reals, derivable_pt_lim_sinh.
  - apply mean; [easy|]. intros. apply is_derive_Reals, derivable_pt_lim_cosh.
  - apply mean; [easy|]. intros c _. simpl. eapply is_derive_ext; [intros; symmetry; apply tanh_by_exp|].
    rewrite tanh_by_exp. pose proof (exp_pos (2 * c)). auto_derive; [lra|]. field. lra.
  - apply mean; [easy|]. intros c _. simpl. replace (c * c) with (c ^ 2) by ring.
    apply is_derive_Reals, derivable_pt_lim_arcsinh.
  - simpl in A, B. apply mean_inside; auto using acosh_continuous. intros c C. simpl.
    assert (P : 0 < c * c - 1) by nra. pose proof (sqrt_lt_R0 _ P). auto_derive; fold (c * c - 1); [lra|]. field. lra.
  - apply mean; [easy|]. intros c C%D. simpl in *. auto_derive; [|field; nra].
    split; [lra|]. split; [|easy]. apply Rdiv_lt_0_compat; lra.
Qed.

Lemma rises_by_derivative f a b : is_smooth f = true -> a < b -> (forall x, a <= x <= b -> in_domain f x) ->
  (forall c, a < c < b -> 0 < derivative f c) -> apply f a < apply f b.
Proof. intros S L D P. destruct (mean_value f a b S L D) as (c & C%P & E). nra. Qed.

Definition is_rising f :=
  match f with Sqrt | Exp | Ln | Asin | Atan | Sinh | Tanh | Asinh | Acosh | Atanh => true | _ => false end.

Lemma rises f a b : is_rising f = true -> in_domain f a -> in_domain f b -> a < b -> apply f a < apply f b.
Proof.
  intros R A B L. apply rises_by_derivative; destruct f; try easy; simpl in *; intros c C; try lra;
    repeat apply Rdiv_lt_0_compat; try apply Rinv_0_lt_compat; try apply sqrt_lt_R0; try nra.
  - apply exp_pos.
  - pose proof (exp_pos c). pose proof (exp_pos (- c)). lra.
  - pose proof (tanh_bound c). nra.
Qed.

Lemma cosh_rises a b : 0 <= a -> a < b -> cosh a < cosh b.
Proof. intros. apply (rises_by_derivative Cosh); try easy. intros. simpl. rewrite <- sinh_0. apply sinh_lt. lra. Qed.

(** Between two neighbouring minima, the cosine is least at an end. *)
Lemma cos_least_at_end l x u : - PI <= l -> l <= x <= u -> u <= PI -> cos l <= cos x \/ cos u <= cos x.
Proof.
  intros. destruct (Rle_lt_dec 0 x); [right | left; rewrite <- (cos_neg l), <- (cos_neg x)]; apply cos_decr_1; lra.
Qed.

Lemma cos_turns x k : cos (x - IZR k * (2 * PI)) = cos x.
Proof.
  destruct (Z_le_gt_dec 0 k).
  - rewrite <- (cos_period _ (Z.to_nat k)), INR_IZR_INZ, Z2Nat.id by easy. f_equal. ring.
  - rewrite <- (cos_period x (Z.to_nat (- k))), INR_IZR_INZ, Z2Nat.id, opp_IZR by lia. f_equal. ring.
Qed.
