(** Giving values to nodes: those of the variables determine those of all operations. *)

From Exbox Require Export Rational Statement.

Definition operands op :=
  match op with
  | Pi | Between _ _ => []
  | Sum _ terms => map fst terms
  | Apply _ a => [a]
  | Product a b | Quotient a b | Max a b | Pow a b | Atan2 a b => [a; b]
  end.

Definition reads_before (t : nat) op := forallb (fun a => Nat.ltb a t) (operands op).

Definition allows (c : R) op := match op with Between l u => l <= c <= u | _ => True end.

(** Node [t] has the value that its operation gives it. *)
Record obeys (v : nat -> R) t op := {
  is_ordered : reads_before t op = true;
  is_defined : has_value v op;
  is_allowed : allows (v t) op;
  is_computed : v t = value v (v t) op }.

Lemma obeys_by_choice v t op c :
  reads_before t op = true -> has_value v op -> allows c op -> v t = value v c op -> obeys v t op.
Proof. intros ? ? A E. split; try easy; destruct op; try easy. simpl in *. now rewrite E. Qed.

Lemma same_operands u v t op c : reads_before t op = true -> (forall a, (a < t)%nat -> u a = v a) ->
  value u c op = value v c op /\ (has_value u op -> has_value v op).
Proof.
  unfold reads_before. rewrite forallb_forall. intros B H.
  assert (E : forall a, In a (operands op) -> u a = v a) by (intros a I%B%Nat.ltb_lt; auto). clear B H.
  destruct op; simpl in *; rewrite ?E by auto; try easy. split; [f_equal|easy].
  induction terms as [|[a w] terms IH]; simpl in *; [easy|]. rewrite E, IH; auto.
Qed.

Section Completion.
  Variables (definition : nat -> option operation) (choice base : nat -> R).
  Hypothesis ordered : forall t op, definition t = Some op -> reads_before t op = true.

  Let pass (v : nat -> R) t := match definition t with Some op => value v (choice t) op | None => base t end.

  (** The nodes that have a definition follow it, and the others keep their values in [base]. *)
  Definition complete t := Nat.iter (S t) pass base t.

  Lemma complete_ok t :
    complete t = match definition t with Some op => value complete (choice t) op | None => base t end.
  Proof.
    assert (P : forall u v t, (forall a, (a < t)%nat -> u a = v a) -> pass u t = pass v t).
    { intros u v a H. unfold pass. destruct definition eqn:E; [|easy]. eapply same_operands; eauto. }
    assert (S : forall n m a, (a < n)%nat -> (a < m)%nat -> Nat.iter n pass base a = Nat.iter m pass base a).
    { induction n; intros [|m] a ? ?; try lia. apply P. intros. apply IHn; lia. }
    apply (P (Nat.iter t pass base) complete t). intros. apply S; lia.
  Qed.
End Completion.
