(** The kernel, and the theorem that what it accepts holds.

    A run begins with a claim, takes steps, and concludes. A claim that no point exists begins with the
    statement's bounds and rows, and must reach a contradiction. A claim that one exists begins with a box
    around it, and must reach those bounds and rows. *)

From Exbox Require Export Point Ray.

(** [expanded] lists the nodes that certificates may multiply out. *)
Record preparation := { helpers : list operation; expanded : list nat }.

Record run := { claimed : claim; run_theory : theory; state : machine; is_done : cell -> bool }.

(** What the claim says of the objective. [None] if the problem lacks the objective or the ray that it needs. *)
Definition objective_condition (s : statement) (k : claim) (w : witness) :=
  match k, objective s with
  | (Infeasible | Feasible), _ => Some []
  | NoneBetterThan z, Some g => Some [as_good_as g z true]
  | OneAsGoodAs z, Some g => Some [as_good_as g z false]
  | Unbounded, _ => if is_ray s (rates s (direction w)) then Some [] else None
  | _, None => None
  end.

Definition shows (s : statement) (wanted : list (nat * span)) (c : cell) :=
  forallb (fun '(t, X) => subset (box_of c t) X) wanted &&
  forallb (fun i => match box_of c i with Exactly q => is_whole q | _ => false end) (integer_variables s).

Definition begin (s : statement) (p : preparation) (k : claim) (w : witness) : option run :=
  match is_well_formed s (helpers p), objective_condition s k w with
  | true, Some on_objective =>
      let nodes := all_nodes s (helpers p) in
      let graph := of_list nodes in
      let theory_with integral := Build_theory graph integral (expand to_degree_two (nodes_at graph (expanded p))) in
      match k with
      | Infeasible | NoneBetterThan _ =>
          let th := theory_with (integral_nodes (integer_variables s ++ flat_map (own_floor s graph) (rows s)) nodes) in
          Some (Build_run k th (start (restrict_all th all_points (on_objective ++ conditions s))) is_absurd)
      | Feasible | OneAsGoodAs _ | Unbounded =>
          let th := theory_with Empty in
          option_map (fun cube => Build_run k th (start (restrict_all th cube (equations_hold w)))
                                            (shows s (on_objective ++ conditions s ++ inner_conditions s)))
                     (exhibited s w)
      end
  | _, _ => None
  end.

Definition advance (r : run) (next : step) :=
  option_map (fun m => Build_run (claimed r) (run_theory r) m (is_done r)) (take (run_theory r) (state r) next).

Definition conclude (r : run) :=
  match frames (state r) with
  | [] => if is_done r (current (known (state r))) then Some (claimed r) else None
  | _ => None
  end.

(** The program takes the steps one at a time as it reads them, in just this way. *)
Fixpoint check (r : option run) (steps : list step) : option claim :=
  match r, steps with
  | Some r, [] => conclude r
  | Some r, next :: steps => check (advance r next) steps
  | None, _ => None
  end.

Lemma check_ok steps r k : check (Some r) steps = Some k -> k = claimed r /\
  forall v, models (run_theory r) v -> is_right v (state r) -> exists c, is_done r c = true /\ lies_in v c.
Proof.
  revert r. induction steps as [|next steps IH]; intros r; cbn [check].
  - unfold conclude, is_right. destruct frames; [|easy]. destruct is_done eqn:E; [|easy]. intros [= <-].
    split; [easy|]. intros v _ [L _]. eauto.
  - unfold advance. destruct take eqn:E; [|now destruct steps]. intros [K H]%IH. split; [easy|]. intros v M R.
    apply (H v M). eapply take_ok; eauto.
Qed.

Lemma excluded s p w steps k k' on_objective : check (begin s p k w) steps = Some k' ->
  objective_condition s k w = Some on_objective ->
  match k with Infeasible | NoneBetterThan _ => True | _ => False end ->
  forall c v, is_choice s c -> feasible s c v -> ~ meets_all v on_objective.
Proof.
  unfold begin. intros E O K c v C F G. rewrite O in E. destruct is_well_formed eqn:W; [|now destruct steps].
  destruct (with_helpers _ _ W _ _ C F) as (u & S & N). apply feasible_iff in F as (B & I & _).
  destruct (well_formed_parts _ _ W) as (_ & _ & R & T).
  assert (U : meets_all u (on_objective ++ conditions s)).
  { intros t X [H|H]%in_app_or; rewrite S; eauto. unfold objective_condition in O.
    destruct k, (objective s); try easy; injection O as <-; try easy; destruct H as [[= <- _]|[]]; auto. }
  assert (GR : every (obeys u) (of_list (all_nodes s (helpers p)))) by (intros t op H%of_list_ok; auto).
  set (th := Build_theory _ (integral_nodes _ _) _) in E.
  assert (M : models th u).
  { split; [easy | | now apply expand_ok; [apply to_degree_two_ok|]]. apply integral_nodes_ok; [|easy].
    intros t [H|(r & H & X)%in_flat_map]%in_app_or.
    - rewrite S; [auto|]. apply in_map_iff in H as ([i x] & <- & [H%variable_iff _]%filter_In).
      assert (i < length (variables s))%nat by (apply nth_error_Some; congruence). unfold size. simpl. lia.
    - eapply own_floor_ok; eauto. apply U. unfold conditions. rewrite !in_app_iff, in_map_iff. eauto 6. }
  assert (L : is_right u (start (restrict_all th all_points (on_objective ++ conditions s))))
    by now apply start_ok, restrict_all_ok.
  destruct k; try easy; destruct (proj2 (check_ok _ _ _ E) u M L) as (d & A & [A' _]); simpl in A; congruence.
Qed.

Lemma found s p w steps k k' on_objective : check (begin s p k w) steps = Some k' ->
  objective_condition s k w = Some on_objective ->
  match k with Feasible | OneAsGoodAs _ | Unbounded => True | _ => False end ->
  forall c, is_choice s c -> exists v, feasible s c v /\ meets_all v (inner_conditions s) /\ meets_all v on_objective.
Proof.
  unfold begin. intros E O K c C. rewrite O in E. destruct is_well_formed eqn:W; [|now destruct steps].
  destruct (exhibited s w) as [cube|] eqn:X; [|now destruct k, steps].
  destruct (exhibited_ok _ _ _ _ W C _ X) as (v & L & Q & N). exists v.
  assert (GR : every (obeys v) (of_list (all_nodes s (helpers p)))) by (intros t op H%of_list_ok; now apply N).
  set (th := Build_theory _ Empty _) in E.
  assert (M : models th v) by (split; [easy | easy | now apply expand_ok; [apply to_degree_two_ok|]]).
  assert (exists d, shows s (on_objective ++ conditions s ++ inner_conditions s) d = true /\ lies_in v d)
    as (d & S & B%box_of_ok).
  { destruct k; try easy; apply check_ok in E as [_ H]; apply (H v M), start_ok, restrict_all_ok; easy. }
  apply andb_prop in S as [S I]. rewrite forallb_forall in S, I.
  assert (A : meets_all v (on_objective ++ conditions s ++ inner_conditions s))
    by (intros t Y H%S; eauto using subset_ok).
  unfold meets_all in A. setoid_rewrite in_app_iff in A. setoid_rewrite in_app_iff in A.
  split; [|split; intros ? ? ?; auto]. apply feasible_iff. split; [intros ? ? ?; auto|]. split.
  - intros i H%I. specialize (B i). destruct box_of; [|easy]. apply exactly_iff in B as ->. rewrite (is_whole_ok _ H).
    now eexists.
  - now intros t op [[] ?]%(own_in_all s (helpers p))%N.
Qed.

Theorem soundness s p k w steps proved : check (begin s p k w) steps = Some proved -> holds s proved.
Proof.
  intros E. destruct (objective_condition s k w) as [on_objective|] eqn:O.
  2: { unfold begin in E. rewrite O in E. now destruct is_well_formed, steps. }
  assert (proved = k) as ->.
  { destruct begin as [r|] eqn:B; [|now destruct steps]. apply check_ok in E as [-> _]. unfold begin in B.
    rewrite O in B.
    destruct is_well_formed; [|easy]. destruct k; try destruct exhibited; try easy; now injection B as <-. }
  intros c C. pose proof (fun K v => excluded _ _ _ _ _ _ _ E O K c v C) as X.
  pose proof (fun K => found _ _ _ _ _ _ _ E O K c C) as Y.
  clear E. destruct k as [| |z|z|]; simpl in O.
  - injection O as <-. intros v F. now apply (X I v F).
  - destruct (Y I) as (v & ? & ?%inner_conditions_ok & _). eauto.
  - destruct (objective s) as [g|]; [|easy]. injection O as <-. exists g. split; [easy|]. intros v F.
    apply Rnot_lt_le. intros L%(as_good_as_iff g z true). apply (X I v F). now intros t S [[= <- <-]|[]].
  - destruct (objective s) as [g|]; [|easy]. injection O as <-. exists g. split; [easy|].
    destruct (Y I) as (v & ? & ?%inner_conditions_ok & M). exists v. do 2 (split; [easy|]).
    apply (as_good_as_iff g z false), M. now left.
  - destruct is_ray eqn:R; [|easy]. destruct (Y I) as (v & ? & ? & _). eapply is_ray_ok; eauto.
Qed.
