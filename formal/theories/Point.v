(** That a point exists at which every node has a value, and some equations hold exactly.

    The variables are [x = z + C y] for [y] in the unit cube, and the equations are [G x = 0]. If the map
    [y ↦ y − W G (z + C y)] halves distances, and moves 0 by at most ½, it has a fixed point. [W] is
    diagonal and regular, so [G] vanishes there. Unlike the Krawczyk test, this needs neither Brouwer's
    theorem nor that [C] is regular. Without equations it is plain evaluation. *)

From Exbox Require Import Contraction.
From Exbox Require Export Conditions.

Record equation := { equation_node : nat; target : Q; weight : Q }.

(** For each variable, its entry of [z] and its row of [C]. The direction serves only the claim [Unbounded]. *)
Record witness := { coordinates : list (Q * list (nat * Q)); equations : list equation; direction : list (nat * Q) }.

(** Bounds a linear form on the unit cube. *)
Definition norm (p : polynomial) :=
  fold_right (fun '(m, C) => sum_edge match m with [_] => top (magnitude C) | _ => Far end) (At 0 false) p.

Lemma norm_ok h d p y :
  (forall i, - d <= h i <= d) -> implies (norm p) (At (1 # 2) false) = true -> takes h p y -> - (d / 2) <= y <= d / 2.
Proof.
  intros H E T. pose proof (H 0%nat).
  assert (norm p = Far \/ exists r, below r (norm p) /\ - (d * r) <= y <= d * r)
    as [F|(r & B%(implies_ok _ _ _ E) & Y)];
    [clear E | now rewrite F in E | simpl in B; exactly; nra].
  revert y T. induction p as [|[m C] p IH]; [intros y ->; right; exists 0; simpl; exactly; lra|].
  intros y (c & z & [_ M]%magnitude_ok & Z%IH & ->). cbn [norm fold_right]. fold (norm p).
  destruct Z as [->|(r & B & Z)]; [left; destruct m as [|? []]; try easy; now destruct (top _)|].
  destruct m as [|t [|]]; try (left; now destruct (norm p)). right. exists (Rabs c + r).
  split; [now apply sum_edge_ok|].
  specialize (H t). simpl. unfold Rabs. destruct Rcase_abs; nra.
Qed.

Section Witness.
  Variables (s : statement) (helpers : list operation) (w : witness).

  Definition coordinate (i : nat) := nth i (coordinates w) (0%Q, []).

  (** The box of all nodes where each [y i] lies in [Y]. *)
  Definition over_cube (Y : span) :=
    let sides := combine (variables s) (coordinates w) in
    let variables :=
      fill (fun _ '(i, (_, (z, row))) => Some (i, sum_range (fun _ => Y) z row)) (numbered 0 sides) Empty in
    Build_cell (evaluate ample (fun _ => entire) (own_nodes s) variables) false.

  (** The change of [G] with [y]. *)
  Definition change (known : table polynomial) (rows : table (variable * (Q * list (nat * Q)))) (t : nat) :=
    sum_map (fun '(m, C) =>
               match match m with [i] => get rows i | _ => None end with
               | Some (_, (_, row)) => scaled C (combination atom 0 row)
               | None => constant entire
               end) (substitute plenty known (atom t)).

  Definition contracts (box : nat -> span) :=
    match equations w with
    | [] => true
    | _ =>
        let (at_, known) := (box_of (over_cube (whole 0)), slopes ample box box (own_nodes s)) in
        let rows := of_list (numbered 0 (combine (variables s) (coordinates w))) in
        forallb (fun '(i, e) =>
          lacks_zero (Exactly (weight e)) &&
          subset (scale (weight e) (minus (at_ (equation_node e)) (Exactly (target e)))) (halved closed_unit) &&
          implies (norm (subtract (atom i) (scaled (Exactly (weight e)) (change known rows (equation_node e)))))
            (At (1 # 2) false))
          (numbered 0 (equations w))
    end.

  (** A box that holds such a point. *)
  Definition exhibited :=
    let cube := over_cube closed_unit in
    let box := box_of cube in
    if forallb (fun '(_, op) => surely_has_value ample box op) (own_nodes s) && contracts box then Some cube else None.

  Definition equations_hold := map (fun e => (equation_node e, Exactly (target e))) (equations w).

  Variable c : nat -> R.
  Hypotheses (well_formed : is_well_formed s helpers = true) (choice : is_choice s c).

  Let point (y : nat -> R) :=
    complete (definitions s helpers (length (variables s))) c
      (fun i => fst (coordinate i) + weighted y (snd (coordinate i))).

  Lemma point_nodes y : computes (point y) c (all_nodes s helpers).
  Proof.
    intros t op I. split; [eapply all_allowed; eauto|]. apply completed; try easy.
    apply numbered_iff in I as (k & -> & _). lia.
  Qed.

  Lemma point_own_nodes y : computes (point y) c (own_nodes s).
  Proof. intros t op I. now apply point_nodes, own_in_all. Qed.

  Lemma point_variables y i x (z : Q) row :
    In (i, (x, (z, row))) (numbered 0 (combine (variables s) (coordinates w))) -> point y i = z + weighted y row.
  Proof.
    intros (k & -> & E)%numbered_iff. assert ((k < length (variables s))%nat /\ coordinate k = (z, row)) as [L C].
    { unfold coordinate. revert E. generalize (variables s), (coordinates w). clear.
      induction k; intros [|] [|]; try easy; simpl.
      - intros [= _ ->]. split; [lia|easy].
      - intros []%IHk. split; [lia|easy]. }
    unfold point. rewrite (proj1 (completed s helpers well_formed _ _ _ (le_n _))) by easy. simpl. now rewrite C.
  Qed.

  Lemma over_cube_ok y Y : (forall i, y i ∈ Y) -> lies_in (point y) (over_cube Y).
  Proof.
    intros M. split; [easy|]. apply (evaluate_ok _ _ c); [apply point_own_nodes | easy |]. apply every_fill; [easy|].
    intros m (i & x & z & row) k X I _ [= <- <-]. rewrite (point_variables _ _ _ _ _ I). now apply sum_range_ok.
  Qed.

  Lemma change_ok known x y t :
    every (fun t p => takes (fun t => point x t - point y t) p (point x t - point y t)) known ->
    takes (fun i => x i - y i) (change known (of_list (numbered 0 (combine (variables s) (coordinates w)))) t)
      (point x t - point y t).
  Proof.
    intros K. rewrite <- (Rmult_1_r (_ - _)). apply (rewrite_terms (fun t => point x t - point y t)).
    2: apply substitute_ok; [easy | apply (atom_ok (fun t => point x t - point y t))].
    intros m a C M. destruct m as [|i [|]]; auto with span. destruct get as [(? & z & row)|] eqn:E; auto with span.
    apply of_list_ok in E. eapply takes_eq; [apply scaled_ok, combination_ok, atom_ok; exact M|].
    cbn [product fold_right]. rewrite !(point_variables _ _ _ _ _ E). exactly. clear.
    induction row as [|[j q] row IH]; simpl; lra.
  Qed.

  Theorem exhibited_ok cube : exhibited = Some cube ->
    exists v, lies_in v cube /\ meets_all v equations_hold /\
      forall t op, In (t, op) (all_nodes s helpers) -> obeys v t op /\ v t = value v (c t) op.
  Proof.
    unfold exhibited. destruct (_ && _) eqn:E; [|easy]. intros [= <-]. apply andb_prop in E as [D K].
    rewrite forallb_forall in D.
    assert (B : forall y, in_cube y -> lies_in (point y) (over_cube closed_unit)).
    { intros y Y. apply over_cube_ok. intros i. apply closed_unit_iff. specialize (Y i). unfold origin in Y. lra. }
    assert (V : forall y t op, in_cube y -> In (t, op) (own_nodes s) -> has_value (point y) op).
    { intros y t op Y%B%box_of_ok I%D. eauto using surely_has_value_ok. }
    assert (K' : forall i e, nth_error (equations w) i = Some e -> Q2R (weight e) <> 0 /\
      - / 2 <= weight e * (point origin (equation_node e) - target e) <= / 2 /\
      forall x y d, in_cube x -> in_cube y -> is_near d x y ->
        - (d / 2) <= x i - y i - weight e * (point x (equation_node e) - point y (equation_node e)) <= d / 2).
    { intros i e I. unfold contracts in K. destruct (equations w) as [|e0 es] eqn:W; [now destruct i|].
      rewrite forallb_forall in K. specialize (K (i, e)). rewrite numbered_iff, !andb_true_iff in K.
      destruct K as [[N S] L]; [now exists i|]. split; [eauto using lacks_zero_ok with span|]. split.
      - assert (O := box_of_ok _ _ (over_cube_ok origin _ (fun _ => whole_ok 0)) (equation_node e)).
        eapply subset_ok in S; [|eauto with span]. destruct S as [S1 S2]. simpl in S1, S2. exactly. lra.
      - intros x y d X Y H.
        apply (norm_ok (fun i => x i - y i) _ _ _ H L), subtract_ok; [apply (atom_ok (fun i => x i - y i))|].
        apply scaled_ok, change_ok; [apply exactly_ok|].
        apply (slopes_ok _ _ _ _ _ c); eauto using box_of_ok, point_own_nodes. }
    destruct (fixed_point (fun y i => match nth_error (equations w) i with
                                      | Some e => y i - weight e * (point y (equation_node e) - target e)
                                      | None => 0 end)) as (y & Y & F).
    - intros i. destruct nth_error eqn:E; [apply K' in E as (_ & ? & _)|]; unfold origin in *; lra.
    - intros x y d X Y H i.
      destruct nth_error eqn:E; [apply K' in E as (_ & _ & E); specialize (E _ _ _ X Y H) | specialize (H i)]; lra.
    - exists (point y). split; [auto|]. split.
      + intros t X (e & [= <- <-] & [i I]%In_nth_error)%in_map_iff. specialize (F i). rewrite I in F.
        apply K' in I as [N _].
        apply exactly_iff, Rminus_diag_uniq, (Rmult_eq_reg_l (weight e)); lra.
      + intros t op I. destruct (point_nodes y _ _ I) as [A E], (well_formed_parts _ _ well_formed) as (R & T & _).
        split; [|easy]. apply (obeys_by_choice _ _ _ (c t)); auto.
        destruct (all_nodes_iff _ _ _ _ I) as [[]|[]]; [eauto | now apply (is_total_ok _ 0), T].
  Qed.
End Witness.
