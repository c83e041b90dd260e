(** The steps of the kernel. Each narrows the interval of one node, or opens or closes a case.

    A new bound is proved by refuting the piece of the box that it cuts off. So each rule only has to show
    that a box is empty, and no rule solves for anything. *)

From Exbox Require Export Certificate Kink.

(** Why a box holds no point. *)
Inductive reason :=
  | ByOperation (t : nat)        (* node [t] lies outside the range of its operation *)
  | ByCertificate (c : certificate)
  | ByColumn (t : nat)           (* the latest [Combine] is negative wherever [t] can lie *)
  | ByCases (t : nat)            (* node [t] lies elsewhere in both cases of the latest [Join] *)
  | ByKink (line difference : nat)   (* the [line] of a maximum lies outside its range on both sides of the kink *)
  | ByConflict (id : nat)        (* all faces of this conflict are met *)
  | ByEither (first second : reason).

Inductive step :=
  | Bound (f : face) (why : reason)
  | Absurd (why : reason)
  | Evaluate (t : nat)                      (* node [t] lies in the range of its operation *)
  | Expand (t : nat)                        (* and in that of its expansion *)
  | Identify (t : nat) (path : list nat)    (* and in that of what it is once the nodes of [path] are multiplied out *)
  | Combine (c : certificate)
  | Assume (f : face)
  | Learn (id : nat) (faces : list face)    (* assumes all these faces; once refuted, they are a conflict *)
  | Refuted                                 (* the latest assumption has led to a contradiction, so its denial holds *)
  | Otherwise                               (* begins the case in which the latest assumption fails *)
  | Join.                                   (* ends that case *)

Record cell := { spans : table span; is_absurd : bool }.
Record knowledge := { current : cell; solved : table (column * edge); joined : list cell;
                      conflicts : table (list face) }.
Inductive frame :=
  | Assumed (before : knowledge) (f : face)
  | Denied (before : knowledge) (first_case : cell)
  | Learning (before : knowledge) (id : nat) (faces : list face).
Record machine := { known : knowledge; frames : list frame }.

Definition box_of (c : cell) := get_or (fun _ => entire) (spans c).
Definition all_points := Build_cell Empty false.
Definition denied (f : face) := Build_face (face_node f) (negb (is_upper f)) (denial (face_edge f)).

(** A reason is tried at each of these numbers of bits. The last can tell [sinh x] from [x] for any double. *)
Definition precisions := [72; 320; 3400]%positive.

Section Steps.
  Variable th : theory.

  Definition restrict (c : cell) (t : nat) (X : span) :=
    let X := meet (box_of c t) X in
    let X := if is_in (integral th) t then integers X else X in
    Build_cell (set (spans c) t X) (is_absurd c || is_void X).

  Definition with_cell (k : knowledge) c := Build_knowledge c (solved k) (joined k) (conflicts k).
  Definition with_conflict (k : knowledge) id faces :=
    Build_knowledge (current k) (solved k) (joined k) (set (conflicts k) id faces).
  Definition granting (k : knowledge) (f : face) := with_cell k (restrict (current k) (face_node f) (side_of f)).

  Fixpoint refutes (bits : positive) (k : knowledge) (why : reason) :=
    let box := box_of (current k) in
    match why with
    | ByOperation t => match get (graph th) t with Some op => misses bits box op (box t) | None => false end
    | ByCertificate c => let (rest, all) := columns bits th box c in is_negative (highest bits box rest all)
    | ByColumn t =>
        match get (solved k) t with
        | Some (c, others) => is_negative (sum_edge (peak bits (box (node c)) c) others)
        | None => false
        end
    | ByCases t => forallb (fun c => is_absurd c || disjoint (box t) (box_of c t)) (joined k)
    | ByKink line difference => disjoint (box line) (kink_range (graph th) box line difference)
    | ByConflict id =>
        match get (conflicts k) id with
        | Some faces => forallb (fun f => subset (box (face_node f)) (side_of f)) faces
        | None => false
        end
    | ByEither first second => refutes bits k first || refutes bits k second
    end.

  Definition is_empty (k : knowledge) why :=
    is_absurd (current k) || existsb (fun bits => refutes bits k why) precisions.

  Definition evaluated t box := match get (graph th) t with Some op => kept_range ample box op | None => entire end.

  Definition expanded_by (known : table polynomial) t box := polynomial_range box (expansion known t).

  Definition combined (k : knowledge) c :=
    let (bits, box) := (hd ample precisions, box_of (current k)) in
    let (rest, all) := columns bits th box c in
    Build_knowledge (current k) (snd (with_others bits box rest all)) (joined k) (conflicts k).

  (** [None] if the step does not hold. After a contradiction every inference holds, and none is computed. *)
  Definition take (m : machine) (s : step) : option machine :=
    let k := known m in
    let infer (new : unit -> option knowledge) :=
      if is_absurd (current k) then Some m else option_map (fun k => Build_machine k (frames m)) (new tt) in
    let narrow t range := infer (fun _ => Some (with_cell k (restrict (current k) t (range t (box_of (current k)))))) in
    match s, frames m with
    | Bound f why, _ => infer (fun _ => if is_empty (granting k (denied f)) why then Some (granting k f) else None)
    | Absurd why, _ => infer (fun _ => if is_empty k why then Some (with_cell k (Build_cell Empty true)) else None)
    | Evaluate t, _ => narrow t evaluated
    | Expand t, _ => narrow t (expanded_by (expansions th))
    | Identify t path, _ => narrow t (fun t => expanded_by (expand in_full (nodes_at (graph th) path)) t)
    | Combine c, _ => infer (fun _ => Some (combined k c))
    | Assume f, rest => Some (Build_machine (granting k f) (Assumed k f :: rest))
    | Learn id faces, rest => Some (Build_machine (fold_left granting faces k) (Learning k id faces :: rest))
    | Refuted, Learning before id faces :: rest =>
        if is_absurd (current k) then Some (Build_machine (with_conflict before id faces) rest) else None
    | Refuted, Assumed before f :: rest =>
        if is_absurd (current k) then Some (Build_machine (granting before (denied f)) rest) else None
    | Otherwise, Assumed before f :: rest =>
        Some (Build_machine (granting before (denied f)) (Denied before (current k) :: rest))
    | Join, Denied before first :: rest =>
        Some (Build_machine (Build_knowledge (current before) (solved before) [first; current k] (conflicts before))
                            rest)
    | _, _ => None
    end.

  Definition start (c : cell) := Build_machine (Build_knowledge c Empty [all_points] Empty) [].

  Definition restrict_all (c : cell) (conditions : list (nat * span)) :=
    fold_left (fun c '(t, X) => restrict c t X) conditions c.

  (** * Soundness, for one point *)

  Variable v : nat -> R.
  Hypothesis model : models th v.

  Definition lies_in (c : cell) := is_absurd c = false /\ every (fun t X => v t ∈ X) (spans c).
  Definition meets (f : face) := v (face_node f) ∈ side_of f.
  Definition is_true_of (k : knowledge) :=
    lies_in (current k) /\ every (fun _ => balances v) (solved k) /\ Exists lies_in (joined k) /\
    every (fun _ faces => ~ Forall meets faces) (conflicts k).

  (** What is true if [P] is what has been inferred within the open [frames]. *)
  Fixpoint discharged (frames : list frame) (P : Prop) :=
    match frames with
    | [] => P
    | Assumed before f :: rest => discharged rest (is_true_of before /\ (meets f -> P))
    | Denied before first :: rest => discharged rest (is_true_of before /\ (lies_in first \/ P))
    | Learning before _ faces :: rest => discharged rest (is_true_of before /\ (Forall meets faces -> P))
    end.

  Definition is_right (m : machine) := discharged (frames m) (is_true_of (known m)).

  Lemma discharged_weaken frames (P Q : Prop) : (P -> Q) -> discharged frames P -> discharged frames Q.
  Proof. revert P Q. induction frames as [|[] rest IH]; simpl; intros P Q H; [easy|..]; apply IH; tauto. Qed.

  Lemma box_of_ok c : lies_in c -> encloses (box_of c) v.
  Proof. intros [_ E] t. now apply (get_or_ok (fun t X => v t ∈ X)). Qed.

  Lemma restrict_ok c t X : lies_in c -> v t ∈ X -> lies_in (restrict c t X).
  Proof.
    intros L M. apply (meet_ok _ _ _ (box_of_ok _ L t)) in M. unfold restrict. set (Y := if is_in _ _ then _ else _).
    assert (N : v t ∈ Y)
      by (unfold Y; destruct is_in eqn:E; [|easy]; destruct model; eauto using integers_ok, is_in_ok).
    destruct L as [A E]. split; cbn [is_absurd spans]; [now rewrite A, (not_void _ _ N) | now apply every_set].
  Qed.

  Lemma granting_ok k f : is_true_of k -> meets f -> is_true_of (granting k f).
  Proof. intros [L ?] M. split; [now apply restrict_ok | easy]. Qed.

  Lemma granting_all_ok faces k : is_true_of k -> Forall meets faces -> is_true_of (fold_left granting faces k).
  Proof. intros T M. revert k T. induction M; simpl; auto using granting_ok. Qed.

  Lemma with_conflict_ok k id faces : is_true_of k -> ~ Forall meets faces -> is_true_of (with_conflict k id faces).
  Proof. intros (L & S & J & C) N. do 3 (split; [easy|]). now apply every_set. Qed.

  Lemma meets_or_denied f : meets f \/ meets (denied f).
  Proof.
    destruct f as [t [] e]; unfold meets, member; simpl;
      [destruct (denial_ok (v t) e) | destruct (denial_ok (- v t) e); rewrite ?Ropp_involutive in *]; auto.
  Qed.

  Lemma refutes_ok bits k why : is_true_of k -> refutes bits k why = false.
  Proof.
    intros (B%box_of_ok & S & J & C). pose proof model as [G _ _].
    assert (N : forall x e, below x e -> 0 <= x -> is_negative e = false).
    { intros x e L P. apply not_true_is_false. intros E. pose proof (is_negative_ok _ _ E L). lra. }
    induction why as [t|c|t|t|line d|id|a A b A']; cbn [refutes].
    - destruct get eqn:E; [|easy]. eapply misses_ok; eauto.
    - destruct (columns_ok bits _ _ _ model B c) as (r & x & ? & ? & ?). destruct columns. eauto using highest_ok.
    - destruct get as [[c others]|] eqn:E; [|easy]. destruct (S _ _ E) as (x & ? & ?).
      apply (N (x + - x)); [eauto using sum_edge_ok, peak_ok | lra].
    - apply not_true_is_false. rewrite forallb_forall. intros H. apply Exists_exists in J as (c & I%H & L).
      now rewrite (proj1 L), (not_disjoint _ _ _ (B t) (box_of_ok _ L t)) in I.
    - apply (not_disjoint (v line)); [apply B | now apply kink_range_ok].
    - destruct get as [faces|] eqn:E; [|easy]. apply not_true_is_false. rewrite forallb_forall. intros H.
      apply (C _ _ E), Forall_forall. intros f I%H. exact (subset_ok _ _ _ I (B _)).
    - now rewrite A, A'.
  Qed.

  Lemma is_empty_ok k why : is_empty k why = true -> ~ is_true_of k.
  Proof.
    intros [E|(bits & _ & E)%existsb_exists]%orb_prop T;
      [now rewrite (proj1 (proj1 T)) in E | now rewrite refutes_ok in E].
  Qed.

  Lemma narrowed_ok k t (range : (nat -> span) -> span) : (forall box, encloses box v -> v t ∈ range box) ->
    is_true_of k -> is_true_of (with_cell k (restrict (current k) t (range (box_of (current k))))).
  Proof. intros R [L ?]. split; [|easy]. now apply restrict_ok, R, box_of_ok. Qed.

  Lemma evaluated_ok t box : encloses box v -> v t ∈ evaluated t box.
  Proof.
    intros B. unfold evaluated. destruct get as [op|] eqn:E; [|easy]. now apply kept_range_ok, node_range_ok, model.
  Qed.

  Lemma expanded_by_ok known t box : expands_to v known -> encloses box v -> v t ∈ expanded_by known t box.
  Proof. intros K B. apply (polynomial_range_ok _ _ _ _ B). auto with span. Qed.

  Lemma combined_ok k c : is_true_of k -> is_true_of (combined k c).
  Proof.
    intros (L & _ & J). pose proof (box_of_ok _ L) as B. unfold combined.
    destruct (columns_ok (hd ample precisions) _ _ _ model B c) as (r & x & ? & ? & ?). destruct columns.
    split; [easy|]. split; [|easy]. eapply with_others_ok; eauto.
  Qed.

  Theorem take_ok m s m' : take m s = Some m' -> is_right m -> is_right m'.
  Proof.
    destruct m as [k rest]. unfold take, is_right. cbn [known frames].
    destruct s as [f why|why|t|t|t path|c|f|id faces| | |];
      [destruct is_absurd; [now intros [= <-]|] .. | | | | |].
    - destruct is_empty eqn:E; [|easy]. intros [= <-]. apply discharged_weaken. intros T.
      destruct (meets_or_denied f); [now apply granting_ok | now destruct (is_empty_ok _ _ E); apply granting_ok].
    - destruct is_empty eqn:E; [|easy]. intros [= <-]. apply discharged_weaken. now intros T%(is_empty_ok _ _ E).
    - intros [= <-]. apply discharged_weaken, narrowed_ok, evaluated_ok.
    - intros [= <-]. apply discharged_weaken, narrowed_ok. intros box. apply expanded_by_ok, model.
    - intros [= <-]. apply discharged_weaken, narrowed_ok. intros box. apply expanded_by_ok, expand_ok, model.
      apply in_full_ok.
    - intros [= <-]. apply discharged_weaken, combined_ok.
    - intros [= <-]. cbn [known frames discharged]. apply discharged_weaken. auto using granting_ok.
    - intros [= <-]. cbn [known frames discharged]. apply discharged_weaken. auto using granting_all_ok.
    - destruct rest as [|[before f| |before id faces] rest]; try easy; (destruct is_absurd eqn:E; [|easy]);
        intros [= <-]; cbn [known frames discharged]; apply discharged_weaken; intros [T H].
      + destruct (meets_or_denied f) as [[[A _] _]%H|]; [congruence | now apply granting_ok].
      + apply with_conflict_ok; [easy|]. intros [[A _] _]%H. congruence.
    - destruct rest as [|[before f| |] rest]; try easy. intros [= <-].
      cbn [known frames discharged]. apply discharged_weaken. intros [T H]. split; [easy|].
      destruct (meets_or_denied f) as [[]%H|]; auto using granting_ok.
    - destruct rest as [|[|before first|] rest]; try easy. intros [= <-].
      cbn [known frames discharged]. apply discharged_weaken. intros [(L & S & _ & C) H].
      split; [easy|]. split; [easy|]. split; [|easy]. destruct H as [|[]]; cbn [joined]; auto.
  Qed.

  Lemma start_ok c : lies_in c -> is_right (start c).
  Proof. intros L. split; [easy|]. split; [easy|]. split; [now left | easy]. Qed.

  Definition meets_all (conditions : list (nat * span)) := forall t X, In (t, X) conditions -> v t ∈ X.

  Lemma restrict_all_ok c conditions : lies_in c -> meets_all conditions -> lies_in (restrict_all c conditions).
  Proof.
    revert c. induction conditions as [|[t X] rest IH]; [easy|]. unfold meets_all in *. simpl. auto 6 using restrict_ok.
  Qed.
End Steps.
