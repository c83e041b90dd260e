(** A certificate adds up terms that cannot be negative. The sum is moved to a centre, freed of its mixed
    terms, and sorted into columns. *)

From Exbox Require Export Column Theory.

(** One bound of one node: the edge bounds its value if [is_upper], and else the negative of that. *)
Record face := { face_node : nat; is_upper : bool; face_edge : edge }.

Definition side_of (f : face) := if is_upper f then Within Far (face_edge f) else Within (face_edge f) Far.

Inductive term :=
  | Expanded (t : nat) (y : Q)                      (* y (e_t − v_t) *)
  | Plain (t : nat) (y : Q)                         (* the same with the node itself for e_t, to follow its slopes *)
  | Tie (t : nat) (y : Q)
  | Faces (f g : face) (w : Q)                      (* w times the distances from two faces *)
  | Square (offset : Q) (terms : list (nat * Q))
  | Skew (i j : nat) (s : Q).                       (* s (v_j v_i − v_i v_j), which moves a term to another column *)

(** Nodes without an entry in [centres] have the centre 0. Those on the [path], which ascends, have the
    value of their operation there, and are replaced by their slopes. *)
Record certificate := { terms : list term; centres : list (nat * Q); path : list nat; absorb : bool }.

Section Sum.
  Variables (bits : positive) (th : theory) (box : nat -> span).

  Definition distance (f : face) :=
    match face_edge f, subset (box (face_node f)) (side_of f) with
    | At q _, true =>
        let e := affine (expansions th) (face_node f) in
        (if is_upper f then subtract else merge) (constant (Exactly q)) e
    | _, _ => []
    end.

  Definition polynomial_of (a : term) : polynomial :=
    match a with
    | Expanded t y => scaled (Exactly y) (merge (expansion (expansions th) t) (constant (opposite (box t))))
    | Plain t y => scaled (Exactly y) (merge (atom t) (constant (opposite (box t))))
    | Tie t y => scaled (Exactly y) (tie th t)
    | Faces f g w => match sign w with Gt => multiply (scaled (Exactly w) (distance f)) (distance g) | _ => [] end
    | Square c terms => let p := combination atom c terms in multiply p p
    | Skew i j s => merge [([j; i], Exactly s)] [([i; j], Exactly (- s))]
    end.

  Fixpoint shifted (at_ : nat -> span) (m : monomial) (C : span) : polynomial :=
    match m with
    | [] => [([], C)]
    | t :: m => let p := shifted at_ m C in merge (map (fun '(n, D) => (t :: n, D)) p) (scaled (at_ t) p)
    end.

  Lemma shifted_ok at_ u v m c C :
    encloses at_ u -> c ∈ C -> takes (fun t => v t - u t) (shifted at_ m C) (c * product v m).
  Proof.
    intros U M. induction m as [|t m IH]; [exists c, 0; simpl; repeat split; easy || apply M || ring|]. cbn [shifted].
    apply takes_eq with ((v t - u t) * (c * product v m) + u t * (c * product v m)); [|simpl; ring].
    apply merge_ok; [|auto with span]. revert IH. generalize (c * product v m).
    induction (shifted at_ m C) as [|[n D] p IH]; [intros y ->; simpl; ring|].
    intros y (d & z & MD & T%IH & ->). eapply takes_cons; [exact MD | exact T | simpl; ring].
  Qed.

  (** A mixed term joins the column of its second factor, or with [absorb] the diagonals of both. *)
  Definition unmixed (absorb : bool) (offsets : nat -> span) (a : monomial * span) : polynomial :=
    match a with
    | ([i; j], C) =>
        if Nat.eqb i j then [a]
        else if absorb then let D := times closed_unit (halved C) in merge [([i; i], D)] [([j; j], D)]
        else [([j], times C (offsets i))]
    | _ => [a]
    end.

  Lemma unmixed_ok absorb offsets h m c C :
    encloses offsets h -> c ∈ C -> takes h (unmixed absorb offsets (m, C)) (c * product h m).
  Proof.
    intros H M. assert (O : forall m c C y, c ∈ C -> y = c * product h m -> takes h [(m, C)] y).
    { intros n d D y ? ->. apply (takes_cons _ _ _ _ d 0); simpl; easy || ring. }
    destruct m as [|i [|j [|]]]; cbn [unmixed]; eauto. destruct Nat.eqb; [eauto|]. destruct absorb.
    - assert (exists r, -1 <= r <= 1 /\ 2 * h i * h j = r * (h i * h i + h j * h j)) as (r & R%closed_unit_iff & E).
      { generalize (h i), (h j). clear. intros x y. destruct (Rle_lt_dec (x * x + y * y) 0); [exists 0; nra|].
        exists (2 * x * y / (x * x + y * y)).
        assert (2 * x * y / (x * x + y * y) * (x * x + y * y) = 2 * x * y) by (field; lra).
        pose proof (Rle_0_sqr (x + y)). pose proof (Rle_0_sqr (x - y)). unfold Rsqr in *. nra. }
      eapply takes_eq; [apply merge_ok; (eapply (O _ (r * (c / 2))); [auto with span | reflexivity])|].
      apply (f_equal (Rmult c)) in E. simpl. lra.
    - apply (O _ (c * h i)); [auto with span | simpl; ring].
  Qed.

  Definition columns (cert : certificate) :=
    let (stated, on_path) := (of_list (centres cert), of_list (nodes_at (graph th) (path cert))) in
    let nodes := nodes_at on_path (path cert) in
    let default t := if is_in on_path t then entire else Exactly (get_or (fun _ => 0%Q) stated t) in
    let at_ := get_or default (evaluate bits default nodes Empty) in
    let p := sum_map (fun '(m, C) => shifted at_ m C) (sum_map polynomial_of (terms cert)) in
    let p := substitute plenty (slopes bits at_ box nodes) p in
    columns_of at_ box (sum_map (unmixed (absorb cert) (fun t => offset (box t) (at_ t))) p).

  Variable v : nat -> R.
  Hypotheses (model : models th v) (enclosed : encloses box v).

  Lemma distance_ok f : exists y, 0 <= y /\ takes v (distance f) y.
  Proof.
    unfold distance, side_of.
    destruct f as [t up [|q s|]]; cbn [face_edge face_node is_upper]; try (exists 0; simpl; lra).
    destruct subset eqn:E; [|exists 0; simpl; lra]. destruct (subset_ok _ _ _ E (enclosed t)) as [L U], model.
    destruct up; [exists (q - v t) | exists (q + v t)]; (split; [destruct s; simpl in L, U; lra | auto with span]).
  Qed.

  Lemma polynomial_of_ok a : exists y, 0 <= y /\ takes v (polynomial_of a) y.
  Proof.
    assert (Z : forall p y, takes v p y -> y = 0 -> exists y, 0 <= y /\ takes v p y)
      by (intros p y ? ->; exists 0; split; [lra|easy]).
    pose proof (models_expansions _ _ model). destruct a as [t y|t y|t y|f g w|c terms|i j s]; cbn [polynomial_of].
    1, 2: apply (Z _ (y * (v t + - v t))); [auto 6 with span | ring].
    - apply (Z _ (y * 0)); [auto using tie_ok with span | ring].
    - destruct (sign_ok w); try now apply (Z _ 0).
      destruct (distance_ok f) as (x & ? & ?), (distance_ok g) as (y & ? & ?).
      exists (w * x * y). split; [apply Rmult_le_pos; [apply Rmult_le_pos|]; lra | auto with span].
    - exists (Rsqr (c + weighted v terms)). split; [apply Rle_0_sqr | apply multiply_ok; auto with span].
    - eapply Z; [apply merge_ok; (eapply takes_cons; [apply exactly_ok | reflexivity | reflexivity])|]. simpl. exactly.
      ring.
  Qed.

  Theorem columns_ok cert :
    exists k x, below k (fst (columns cert)) /\ add_up (column_takes v) (snd (columns cert)) x /\ 0 <= k + x.
  Proof.
    assert (exists y, 0 <= y /\ takes v (sum_map polynomial_of (terms cert)) y) as (y & Y & T).
    { cut (exists y, 0 <= y /\ add_up (fun a => takes v (polynomial_of a)) (terms cert) y);
        [intros (y & ? & ?%sum_map_ok); eauto|].
      induction (terms cert) as [|a rest (z & ? & ?)]; [exists 0; simpl; lra|].
      destruct (polynomial_of_ok a) as (x & ? & ?).
      exists (x + z). split; [lra | simpl; eauto]. }
    unfold columns. set (on_path := of_list (nodes_at _ _)). set (stated := get_or _ (of_list (centres cert))).
    set (nodes := nodes_at on_path _). set (default t := if is_in on_path t then entire else Exactly (stated t)).
    set (at_ := get_or _ (evaluate _ _ _ _)).
    assert (O : every (obeys v) on_path) by (intros t op E%of_list_ok%nodes_at_ok; now apply model).
    pose proof (complete_ok (get on_path) v stated (fun t op E => is_ordered _ _ _ (O t op E))) as C.
    set (u := complete _ _ _) in C. clearbody u.
    assert (CU : computes u v nodes) by (intros t op E%nodes_at_ok; split; [now apply O | now rewrite C, E]).
    assert (CV : computes v v nodes) by (intros t op E%nodes_at_ok; split; now apply O).
    assert (D : encloses default u).
    { intros t. unfold default, is_in. rewrite C. destruct get; auto with span. }
    assert (U : encloses at_ u)
      by (intros t; apply (get_or_ok (fun t X => u t ∈ X)); [now apply (evaluate_ok _ _ v) | apply D]).
    edestruct (columns_of_ok at_ box u v) with (y := y * 1 * 1) as (k & x & K & X & E); [easy | easy | |].
    2: { exists k, x. split; [exact K|]. split; [exact X | lra]. }
    apply (rewrite_terms (fun t => v t - u t)).
    { intros. rewrite Rmult_1_r. apply unmixed_ok; [|easy]. intros t. now apply offset_ok. }
    apply substitute_ok; [apply (slopes_ok _ _ _ _ _ v); try easy; intros t op E%nodes_at_ok; now apply O in E as []|].
    apply (rewrite_terms v); [|easy]. intros. rewrite Rmult_1_r. now apply shifted_ok.
  Qed.
End Sum.
