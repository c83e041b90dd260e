(** From a statement to what the kernel works on: a theory, and an interval for each bound and row. *)

From Exbox Require Export Machine.

Definition span_of (r : range) (margin : Q) (strictly : bool) :=
  Within (match lower r with Some l => At (add (- l) margin) strictly | None => Far end)
         (match upper r with Some u => At (add u margin) strictly | None => Far end).

Lemma span_of_iff r margin strictly x : x ∈ span_of r margin strictly <-> within r margin strictly x.
Proof.
  assert (E : forall (o : option Q) (P : Q -> Prop),
    (forall q, o = Some q -> P q) <-> match o with Some q => P q | None => True end).
  { intros [q|] P; split; try easy; [auto | now intros H ? [= <-]]. }
  unfold within, member, span_of. rewrite !E. destruct (lower r), (upper r), strictly; simpl; exactly; intuition lra.
Qed.

(** The objective is at least as good as [z], or better. *)
Definition as_good_as (g : goal) (z : Q) (strictly : bool) :=
  (goal_node g, if maximize g then Within (At (- z) strictly) Far else Within Far (At z strictly)).

Lemma as_good_as_iff g z strictly x : x ∈ snd (as_good_as g z strictly) <-> at_most strictly (cost g x) (cost g z).
Proof. unfold as_good_as, cost, member. destruct (maximize g), strictly; simpl; exactly; tauto. Qed.

(** A helper has a value everywhere, so it removes no point. *)
Definition is_total op :=
  match op with Sum _ _ | Product _ _ | Apply (Sin | Cos) _ => true | Apply (Power k) _ => (0 <=? k)%Z | _ => false end.

Lemma is_total_ok v c op : is_total op = true -> has_value v op /\ allows c op.
Proof. destruct op as [| | | | | |[]| |]; try easy. intros E%Z.leb_le. simpl. auto. Qed.

Section Statement.
  Variable s : statement.

  Definition row_span (r : row) := span_of (row_range r) (margin_of s (row_range r)) (strict r).

  Definition conditions : list (nat * span) :=
    flat_map (fun '(i, x) => [(i, span_of (bounds x) (feasibility_tolerance s) false); (i, span_of (side x) 0 false)])
             (numbered 0 (variables s)) ++
    map (fun r => (row_node r, row_span r)) (rows s) ++
    match objective s with Some g => match cutoff g with Some z => [as_good_as g z false] | None => [] end
    | None => [] end.

  Definition inner_conditions :=
    map (fun '(i, x) => (i, span_of (inner x) (feasibility_tolerance s) false)) (numbered 0 (variables s)).

  Definition integer_variables := map fst (filter (fun '(_, x) => integer x) (numbered 0 (variables s))).
  Definition own_nodes := numbered (length (variables s)) (operations s).
  Definition size := (length (variables s) + length (operations s))%nat.

  Lemma variable_iff i x : In (i, x) (numbered 0 (variables s)) <-> nth_error (variables s) i = Some x.
  Proof. rewrite numbered_iff. split; [now intros (k & -> & E) | now exists i]. Qed.

  Lemma own_nodes_iff t op : In (t, op) own_nodes <-> is_node s t op.
  Proof. apply numbered_iff. Qed.

  Lemma feasible_iff c v : feasible s c v <->
    meets_all v conditions /\ (forall i, In i integer_variables -> is_integer (v i)) /\
    (forall t op, In (t, op) own_nodes -> has_value v op /\ v t = value v (c t) op).
  Proof.
    unfold meets_all, conditions, integer_variables. split.
    - intros [B N R C]. split; [|split; [|intros t op I%own_nodes_iff; auto]].
      + intros t X [([i x] & I%variable_iff%B & [[= <- <-]|[[= <- <-]|[]]])%in_flat_map|[(r & [= <- <-] & I)%in_map_iff|I]%in_app_or]%in_app_or;
          try apply span_of_iff; try easy; auto.
        destruct (objective s) as [g|]; [|easy]. destruct (cutoff g) as [z|] eqn:E; [|easy].
        destruct I as [[= <- <-]|[]].
        apply (as_good_as_iff g z false). now apply C.
      + intros ? ([i x] & <- & [I%variable_iff ?]%filter_In)%in_map_iff. now apply (B _ _ I).
    - intros (M & I & N). split.
      + intros i x E%variable_iff. rewrite <- !span_of_iff. split; [|split].
        1, 2: apply M, in_or_app; left; apply in_flat_map; exists (i, x); simpl; auto.
        intros. apply I, in_map_iff. exists (i, x). now rewrite filter_In.
      + intros t op E%own_nodes_iff. auto.
      + intros r E. apply span_of_iff, M. rewrite !in_app_iff, in_map_iff. right. left. now exists r.
      + intros g z G Z. apply (as_good_as_iff g z false), M. rewrite !in_app_iff, G, Z. simpl. auto.
  Qed.

  Lemma inner_conditions_ok v : meets_all v inner_conditions -> meets_inner s v.
  Proof. intros M i x E%variable_iff. apply span_of_iff, M, in_map_iff. now exists (i, x). Qed.

  (** A row [x − ⌊x⌋ = 0] makes [x] an integer. *)
  Definition own_floor (graph : table operation) (r : row) :=
    match get graph (row_node r) with
    | Some (Sum c [(x, a); (f, b)]) =>
        match get graph f with
        | Some (Apply Floor _) =>
            if is_zero c && Qeq_bool a 1 && Qeq_bool b (-1) && subset (row_span r) (whole 0) then [x] else []
        | _ => []
        end
    | _ => []
    end.

  Lemma own_floor_ok graph v r x :
    every (obeys v) graph -> v (row_node r) ∈ row_span r -> In x (own_floor graph r) -> is_integer (v x).
  Proof.
    intros G M. unfold own_floor. destruct get as [[| |c [|[y a] [|[f b] [|]]]| | | | | |]|] eqn:E; try easy.
    destruct (get graph f) as [[| | | | | |[] k| |]|] eqn:F; try easy. destruct (_ && _) eqn:H; [|easy]. intros [<-|[]].
    apply andb_prop in H as [[[C%is_zero_ok A%Qeq_bool_eq%Qeq_eqR]%andb_prop B%Qeq_bool_eq%Qeq_eqR]%andb_prop S].
    apply (subset_ok _ _ _ S), exactly_iff in M. apply G, is_computed in E, F. simpl in E, F.
    exists (Zfloor (v k)). rewrite A, B, C in E. exactly. lra.
  Qed.

  Section Helpers.
    Variable helpers : list operation.

    Definition all_nodes := numbered (length (variables s)) (operations s ++ helpers).
    Definition is_well_formed :=
      forallb (fun '(t, op) => reads_before t op) all_nodes && forallb is_total helpers &&
      forallb (fun '(t, _) => Nat.ltb t size) conditions &&
      match objective s with Some g => Nat.ltb (goal_node g) size | None => true end.

    (** The definitions of the nodes from [first] on. *)
    Definition definitions (first t : nat) :=
      if Nat.ltb t first then None else nth_error (operations s ++ helpers) (t - length (variables s)).

    Lemma definitions_iff first t op : (length (variables s) <= first)%nat ->
      definitions first t = Some op <-> (first <= t)%nat /\ In (t, op) all_nodes.
    Proof.
      intros L. unfold definitions, all_nodes. rewrite numbered_iff.
      destruct (Nat.ltb_spec t first); [split; [easy|lia]|]. split.
      - intros E. split; [easy|]. eexists. split; [|exact E]. lia.
      - intros (_ & k & -> & <-). f_equal. lia.
    Qed.

    Lemma all_nodes_iff t op :
      In (t, op) all_nodes -> (t < size)%nat /\ In (t, op) own_nodes \/ (size <= t)%nat /\ In op helpers.
    Proof.
      unfold all_nodes, own_nodes, size. rewrite !numbered_iff. intros (k & -> & E).
      destruct (Nat.lt_ge_cases k (length (operations s))); [left|right]; (split; [lia|]).
      - rewrite nth_error_app1 in E; eauto.
      - rewrite nth_error_app2 in E; eauto using nth_error_In.
    Qed.

    Lemma own_in_all t op : In (t, op) own_nodes -> In (t, op) all_nodes.
    Proof.
      unfold all_nodes, own_nodes. rewrite !numbered_iff. intros (k & -> & E). exists k.
      rewrite nth_error_app1; [easy|].
      apply nth_error_Some. congruence.
    Qed.

    Hypothesis well_formed : is_well_formed = true.

    Lemma well_formed_parts :
      (forall t op, In (t, op) all_nodes -> reads_before t op = true) /\
        (forall op, In op helpers -> is_total op = true) /\
      (forall t X, In (t, X) conditions -> t < size)%nat /\ (forall g, objective s = Some g -> goal_node g < size)%nat.
    Proof.
      unfold is_well_formed in well_formed. rewrite !andb_true_iff, !forallb_forall in well_formed.
      destruct well_formed as [[[A B] C] D].
      repeat split; [now intros t op I%A | easy | now intros t X I%C%Nat.ltb_lt |].
      intros g E. rewrite E in D. now apply Nat.ltb_lt.
    Qed.

    Lemma completed first c base : (length (variables s) <= first)%nat -> let v :=
      complete (definitions first) c base in
      (forall t, (t < first)%nat -> v t = base t) /\ forall t op, (first <= t)%nat -> In (t, op) all_nodes ->
      v t = value v (c t) op.
    Proof.
      intros L v. assert (C := complete_ok (definitions first) c base). fold v in C. lapply C; clear C.
      - intros C. split; [|intros t op F I; now rewrite C, (proj2 (definitions_iff _ t op L))].
        intros t F%Nat.ltb_lt. rewrite C. unfold definitions. now rewrite F.
      - intros t op [_ I]%definitions_iff; [now apply well_formed_parts | easy].
    Qed.

    Lemma all_allowed c t op : is_choice s c -> In (t, op) all_nodes -> allows (c t) op.
    Proof.
      intros C [[_ I%own_nodes_iff]|[_ I]]%all_nodes_iff; [destruct op; try easy; now apply C|].
      now apply (is_total_ok c), well_formed_parts.
    Qed.

    (** A feasible point has values for the helpers too. *)
    Lemma with_helpers c v : is_choice s c -> feasible s c v ->
      exists w, (forall t, (t < size)%nat -> w t = v t) /\ forall t op, In (t, op) all_nodes -> obeys w t op.
    Proof.
      intros C (_ & _ & N)%feasible_iff. destruct (completed size c v) as [S H]; [unfold size; lia|].
      set (w := complete _ _ _) in *. exists w. split; [easy|]. intros t op I.
      pose proof (proj1 well_formed_parts _ _ I) as R. pose proof (all_allowed _ _ _ C I) as A.
      destruct (all_nodes_iff _ _ I) as [[L [D E]%N]|[L T%well_formed_parts]].
      - destruct (same_operands v w t op (c t) R) as [V ?]; [intros; symmetry; apply S; lia|].
        apply (obeys_by_choice _ _ _ (c t)); auto. now rewrite S, <- V.
      - apply (obeys_by_choice _ _ _ (c t)); auto. now apply (is_total_ok w 0).
    Qed.
  End Helpers.
End Statement.
