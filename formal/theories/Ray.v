(** A direction along which feasible points stay feasible, and the objective improves without end. *)

From Exbox Require Export Conditions.

Definition rate_of (rate : nat -> Q) (terms : list (nat * Q)) := fold_right (fun '(a, w) => add (w * rate a)) 0%Q terms.

Section Ray.
  Variable s : statement.

  (** The rate of each node, from those of the variables. *)
  Definition rates (direction : list (nat * Q)) :=
    let lookup := get_or (fun _ => 0%Q) in
    lookup (fill
      (fun known '(t, op) => match op with Sum _ terms => Some (t, rate_of (lookup known) terms) | _ => None end)
                 (own_nodes s) (of_list direction)).

  Variable rate : nat -> Q.

  Definition follows '(t, op) :=
    match op with
    | Sum _ terms => Qeq_bool (rate t) (rate_of rate terms)
    | _ => forallb (fun a => is_zero (rate a)) (t :: operands op)
    end.

  Definition stays '(t, X) :=
    match sign (rate t) with Eq => true | Gt => implies Far (top X) | Lt => implies Far (bottom X) end.

  Definition is_ray :=
    forallb follows (own_nodes s) && forallb stays (conditions s ++ inner_conditions s) &&
    forallb (fun i => is_whole (rate i)) (integer_variables s) &&
    match objective s with
    | Some g => match sign (rate (goal_node g)), maximize g with Gt, true | Lt, false => true | _, _ => false end
    | None => false
    end.

  Theorem is_ray_ok c v : is_ray = true -> feasible s c v -> meets_all v (inner_conditions s) ->
    exists g, objective s = Some g /\ forall z, exists w, feasible s c w /\ meets_inner s w /\
      cost g (w (goal_node g)) < z.
  Proof.
    unfold is_ray. rewrite !andb_true_iff, !forallb_forall. intros [[[F S] W] G] (B & I & N)%feasible_iff M.
    destruct (objective s) as [g|]; [|easy]. exists g. split; [easy|]. intros z.
    assert (D : cost g (rate (goal_node g)) < 0)
      by (unfold cost; destruct (sign_ok (rate (goal_node g))), (maximize g); easy || lra).
    assert (exists n, 0 <= IZR n /\ cost g (v (goal_node g)) + IZR n * cost g (rate (goal_node g)) < z) as (n & P & L).
    { revert D. generalize (cost g (v (goal_node g))), (cost g (rate (goal_node g))). clear. intros y d D.
      pose (x := Rmax 0 ((z - y) / d)). exists (up x). destruct (archimed x) as [A _].
      assert (0 <= x /\ (z - y) / d <= x) by (split; [apply Rmax_l | apply Rmax_r]).
      assert ((z - y) / d * d = z - y) by (field; lra). nra. }
    pose (w t := v t + IZR n * rate t). exists w.
    assert (K : forall t X, In (t, X) (conditions s ++ inner_conditions s) -> v t ∈ X -> w t ∈ X).
    { intros t X E%S [A A']. unfold w, stays in *. destruct (sign_ok (rate t)); split;
        try (now apply (implies_ok _ _ _ E)); (eapply below_le; [eassumption | nra]). }
    split; [|split; [|unfold w, cost in *; destruct (maximize g); lra]].
    - apply feasible_iff. split; [intros t X E; apply K; auto using in_or_app|]. split.
      + intros i E. destruct (I _ E) as [k E']. unfold w. rewrite E', (is_whole_ok _ (W _ E)), <- mult_IZR, <- plus_IZR.
        now eexists.
      + intros t op E. destruct (N _ _ E) as [V C]. apply F in E.
        assert (Z : forall a, is_zero (rate a) = true -> w a = v a)
          by (intros a R%is_zero_ok; unfold w; rewrite R; ring).
        destruct op; try (simpl in *; repeat (apply andb_prop in E as [->%Z E]); easy).
        split; [easy|]. apply Qeq_bool_eq, Qeq_eqR in E. unfold w. rewrite C, E. cbn [value]. clear.
        induction terms as [|[a k] terms IH]; simpl; exactly; lra.
    - apply inner_conditions_ok. intros t X E. apply K; auto using in_or_app.
  Qed.
End Ray.
