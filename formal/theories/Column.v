(** A quadratic without mixed terms, as one column for each node, and its maximum over a box. *)

From Exbox Require Export Polynomial.

(** [b h + a h²], where [h] is the offset of a node from its centre. *)
Record column := { node : nat; centre : span; linear : span; diagonal : span }.

Definition column_takes (v : nat -> R) (c : column) (x : R) :=
  exists z b a, z ∈ centre c /\ b ∈ linear c /\ a ∈ diagonal c /\
    x = b * (v (node c) - z) + a * (v (node c) - z) * (v (node c) - z).

Definition offset (X Z : span) := if vanishes Z then X else minus X Z.

Lemma vanishes_ok x X : vanishes X = true -> x ∈ X -> x = 0.
Proof. destruct X; [|easy]. now intros <-%is_zero_ok ->%exactly_iff. Qed.

Lemma offset_ok x z X Z : x ∈ X -> z ∈ Z -> x - z ∈ offset X Z.
Proof.
  intros MX MZ. unfold offset. destruct vanishes eqn:E; [|auto with span].
  now rewrite (vanishes_ok _ _ E MZ), Rminus_0_r.
Qed.

Section Precision.
  Variable bits : positive.

  (** For [h > 0] the largest coefficients are the worst. Completing the square makes the bound exact. It is
      rounded except at the highest precision, since a sum of many such fractions is long. *)
  Definition right_peak (B A H : span) :=
    let H := meet H positives in
    if is_void H then Void else
    match top B, top A with
    | At b _, At a _ =>
        if is_zero a then top (scale b H) else
        let shift := (b * (1 # 2) * / a)%Q in
        let e := top (scale a (minus (square (plus H (Exactly shift))) (Exactly (shift * shift)))) in
        if (bits <? 1024)%positive then rounded_edge bits e else e
    | _, _ => Far
    end.

  Lemma right_peak_ok b a h B A H : 0 < h -> b ∈ B -> a ∈ A -> h ∈ H -> below (b * h + a * h * h) (right_peak B A H).
  Proof.
    intros P [_ MB] [_ MA] MH. unfold right_peak. assert (M : h ∈ meet H positives) by now apply meet_ok, positives_iff.
    rewrite (not_void _ _ M). destruct (top B) as [|b' s|], (top A) as [|a' t|]; try easy.
    assert (b <= b' /\ a <= a') by (destruct s, t; simpl in MB, MA; lra). assert (0 < h * h) by nra.
    apply below_le with (b' * h + a' * h * h); [|nra]. destruct is_zero eqn:Z.
    - rewrite (is_zero_ok _ Z), !Rmult_0_l, Rplus_0_r. now apply scale_ok.
    - assert (Q2R a' <> 0).
      { unfold is_zero in Z. intros [E%eq_IZR|E]%Rmult_integral; [now rewrite E in Z|].
        pose proof (Rinv_0_lt_compat _ (denominator_positive (Qden a'))). lra. }
      cbv zeta. set (e := top _).
      enough (below (b' * h + a' * h * h) e) by (destruct Pos.ltb; auto using rounded_edge_ok).
      eapply below_le; [apply scale_ok, minus_ok, exactly_ok; apply square_ok, plus_ok, exactly_ok; exact M|].
      exactly. right. now field.
  Qed.

  Definition peak (X : span) (c : column) :=
    let H := offset X (centre c) in
    if vanishes (diagonal c) then match linear c with Exactly b => top (scale b H) | B => times_edge B H end
    else looser (when (negb (lacks_zero H)) (At 0 false))
           (looser (right_peak (linear c) (diagonal c) H) (right_peak (opposite (linear c)) (diagonal c) (opposite H))).

  Lemma peak_ok v c x X : v (node c) ∈ X -> column_takes v c x -> below x (peak X c).
  Proof.
    intros M (z & b & a & Z & B & A & ->). pose proof (offset_ok _ _ _ _ M Z) as H. unfold peak.
    set (h := v (node c) - z) in *. clearbody h. destruct vanishes eqn:E.
    - rewrite (vanishes_ok _ _ E A), !Rmult_0_l, Rplus_0_r. destruct (linear c); [|now apply times_edge_ok].
      apply exactly_iff in B as ->. now apply scale_ok.
    - apply looser_ok. destruct (Rtotal_order 0 h) as [|[<-|]]; [right|left|right]; try apply looser_ok.
      + left. now apply right_peak_ok.
      + rewrite has_zero by easy. simpl. exactly. lra.
      + right. apply below_le with (- b * - h + a * - h * - h); [|lra]. apply right_peak_ok; auto with span. lra.
  Qed.

  (** Sorts the terms of a polynomial in the offsets into columns, and bounds all others together. *)
  Definition columns_of (at_ box : nat -> span) (p : polynomial) : edge * list column :=
    fold_right (fun '(m, C) '(rest, columns) =>
      let other _ := (sum_edge (top (term_range (fun t => offset (box t) (at_ t)) m C)) rest, columns) in
      match m with
      | [t] => (rest, Build_column t (at_ t) C (whole 0) :: columns)
      | [t; t'] =>
          if Nat.eqb t t' then
            match columns with
            | c :: later =>
                if Nat.eqb (node c) t then (rest, Build_column t (at_ t) (linear c) (plus (diagonal c) C) :: later)
                else (rest, Build_column t (at_ t) (whole 0) C :: columns)
            | [] => (rest, [Build_column t (at_ t) (whole 0) C])
            end
          else other tt
      | _ => other tt
      end) (At 0 false, []) p.

  Lemma columns_of_ok at_ box u v p y : encloses at_ u -> encloses box v -> takes (fun t => v t - u t) p y ->
    exists k x, below k (fst (columns_of at_ box p)) /\ add_up (column_takes v) (snd (columns_of at_ box p)) x /\
      y = k + x.
  Proof.
    intros U V T.
    pose (P c x := u (node c) ∈ centre c /\ exists b a, b ∈ linear c /\ a ∈ diagonal c /\
                   x = b * (v (node c) - u (node c)) + a * (v (node c) - u (node c)) * (v (node c) - u (node c))).
    assert (exists k x, below k (fst (columns_of at_ box p)) /\ add_up P (snd (columns_of at_ box p)) x /\ y = k + x)
      as (k & x & K & X & E).
    2: { exists k, x. repeat split; try easy. clear - X. revert x X. induction (snd _) as [|c cs IH]; [easy|].
         intros x (r & z & (? & b & a & ?) & ? & ->). exists r, z. split; [|auto]. now exists (u (node c)), b, a. }
    revert y T. induction p as [|[m C] p IH]; [intros y ->; exists 0, 0; simpl; exactly; lra|].
    intros y (c & z & M & (k & x & K & X & ->)%IH & ->). clear IH. cbn [columns_of fold_right].
    fold (columns_of at_ box p).
    destruct (columns_of at_ box p) as [rest columns]. cbn [fst snd] in K, X. set (h := fun t => v t - u t).
    assert (O : exists k' x', below k' (sum_edge (top (term_range (fun t => offset (box t) (at_ t)) m C)) rest) /\
                              add_up P columns x' /\ c * product h m + (k + x) = k' + x').
    { exists (c * product h m + k), x. repeat split; [|easy|ring]. apply sum_edge_ok; [|easy].
      apply term_range_ok; [|easy]. intros t. now apply offset_ok. }
    assert (N : forall t b a B A cs x y, b ∈ B -> a ∈ A -> add_up P cs x -> y = k + (b * h t + a * h t * h t + x) ->
                exists k x, below k rest /\ add_up P (Build_column t (at_ t) B A :: cs) x /\ y = k + x).
    { intros t b a B A cs x' y ? ? ? ->. do 2 eexists. split; [exact K|]. split; [|reflexivity].
      do 2 eexists. split; [|split; [eassumption|reflexivity]]. split; [apply U|]. now exists b, a. }
    destruct m as [|t [|t' [|]]]; try exact O.
    - apply (N t c 0 _ _ _ x); auto with span. simpl. ring.
    - destruct (Nat.eqb_spec t t') as [<-|]; [|exact O].
      destruct columns as [|d later]; [|destruct (Nat.eqb_spec (node d) t) as [<-|]];
        try (apply (N t 0 c _ _ _ x); auto with span; simpl; ring).
      destruct X as (r & x' & (_ & b & a & ? & ? & ->) & ? & ->). apply (N _ b (a + c) _ _ _ x'); auto with span.
      unfold h. simpl. ring.
  Qed.

  Definition highest (box : nat -> span) (rest : edge) (columns : list column) :=
    fold_left (fun sum c => sum_edge sum (peak (box (node c)) c)) columns rest.

  Lemma highest_ok box v columns rest k x :
    encloses box v -> below k rest -> add_up (column_takes v) columns x -> below (k + x) (highest box rest columns).
  Proof.
    intros V. revert rest k x. induction columns as [|c columns IH]; [intros rest k x K ->; now rewrite Rplus_0_r|].
    intros rest k x K (a & b & A & B & ->). rewrite <- Rplus_assoc. apply IH; [|easy]. eauto using sum_edge_ok, peak_ok.
  Qed.

  (** Pairs each column with a bound for everything else. The first result bounds the columns' sum. *)
  Fixpoint with_others (box : nat -> span) (before : edge) (columns : list column) : edge * table (column * edge) :=
    match columns with
    | [] => (At 0 false, Empty)
    | c :: columns =>
        let own := peak (box (node c)) c in
        let (after, known) := with_others box (sum_edge before own) columns in
        (sum_edge own after, set known (node c) (c, sum_edge before after))
    end.

  (** The column must make up for what the others lack. *)
  Definition balances v (entry : column * edge) := exists x, column_takes v (fst entry) x /\ below (- x) (snd entry).

  Lemma with_others_ok box v columns before k x :
    encloses box v -> below k before -> add_up (column_takes v) columns x -> 0 <= k + x ->
    below x (fst (with_others box before columns)) /\
      every (fun _ => balances v) (snd (with_others box before columns)).
  Proof.
    intros V. revert before k x.
    induction columns as [|c columns IH]; [intros ? ? ? _ -> _; simpl; exactly; split; [lra|easy]|].
    intros before k x K (a & b & A & B & ->) P. pose proof (peak_ok _ _ _ _ (V _) A) as O. cbn [with_others].
    specialize (IH _ _ b (sum_edge_ok _ _ _ _ K O) B ltac:(lra)). destruct with_others as [after known], IH as [L E].
    split; [now apply sum_edge_ok|]. apply every_set; [easy|]. exists a. split; [easy|].
    apply below_le with (k + b); [now apply sum_edge_ok | lra].
  Qed.
End Precision.
