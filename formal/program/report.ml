(** Prints the very statement and claims that the kernel was given. Node [t] is written [v<t>]. *)

open Printf

let number : Kernel.q -> string = Number.text

let range ~(strict : bool) (r : Kernel.range) : string =
  let lower = Option.fold r.lower ~none:"(-inf" ~some:(fun l -> (if strict then "(" else "[") ^ number l) in
  let upper = Option.fold r.upper ~none:"inf)" ~some:(fun u -> number u ^ if strict then ")" else "]") in
  lower ^ ", " ^ upper

let sum (c : Kernel.q) (terms : (int * Kernel.q) list) : string =
  let term ((a, w) : int * Kernel.q) : string =
    let size = number { w with qnum = Z.abs w.qnum } in
    sprintf " %s %sv%d" (if Z.sign w.qnum < 0 then "-" else "+") (if size = "1" then "" else size ^ " * ") a
  in
  String.concat "" (number c :: List.map term terms)

let operation : Kernel.operation -> string = function
  | Pi -> "pi"
  | Between (l, u) -> sprintf "any one constant in [%s, %s]" (number l) (number u)
  | Sum (c, terms) -> sum c terms
  | Product (a, b) -> sprintf "v%d * v%d" a b
  | Quotient (a, b) -> sprintf "v%d / v%d" a b
  | Max (a, b) -> sprintf "max(v%d, v%d)" a b
  | Apply (Power k, a) -> sprintf "v%d ^ %s" a (Z.to_string k)
  | Apply (Fractional (p, q), a) -> sprintf "fractional_power(v%d, %s/%s)" a (Z.to_string p) (Z.to_string q)
  | Apply (f, a) -> sprintf "%s(v%d)" (Names.of_function f) a
  | Pow (a, b) -> sprintf "v%d ^ v%d" a b
  | Atan2 (a, b) -> sprintf "atan2(v%d, v%d)" a b

let variable (i : int) ((name, x) : string * Kernel.variable) : unit =
  let also (words : string) (r : Kernel.range) : string =
    if r = Header.whole_line then "" else words ^ range ~strict:false r
  in
  printf "variable %S: %sv%d in %s%s%s\n" name (if x.integer then "integer " else "") i (range ~strict:false x.bounds)
    (also ", in the box " x.side) (also ", with the inner bounds " x.inner)

let row (name : string) (r : Kernel.row) : unit =
  printf "row %S: v%d in %s\n" name r.row_node (range ~strict:r.strict r.row_range)

let goal (g : Kernel.goal) : unit =
  printf "objective: %s v%d\n" (if g.maximize then "maximise" else "minimise") g.goal_node;
  let relation = if g.maximize then ">=" else "<=" in
  Option.iter (fun z -> printf "cutoff: v%d %s %s\n" g.goal_node relation (number z)) g.cutoff

let statement ({ statement = s; variable_names; row_names } : Header.t) : unit =
  let tolerance (what : string) (margin : Kernel.q) : unit =
    if Z.sign margin.qnum <> 0 then printf "tolerance: %s are relaxed by %s\n" what (number margin)
  in
  let first = List.length s.variables in
  List.iteri variable (List.combine variable_names s.variables);
  List.iteri (fun k op -> printf "node: v%d = %s\n" (first + k) (operation op)) s.operations;
  List.iter2 row row_names s.rows;
  Option.iter goal s.objective;
  tolerance "equalities" s.equality_tolerance;
  tolerance "rows and bounds" s.feasibility_tolerance

let claim (s : Kernel.statement) (proved : Kernel.claim) : unit =
  let maximize = Option.fold s.objective ~none:false ~some:(fun (g : Kernel.goal) -> g.maximize) in
  let better, as_good = if maximize then ("above", "at least") else ("below", "at most") in
  printf "proved: %s\n"
    (match proved with
     | Infeasible -> "no point is feasible"
     | Feasible -> "a feasible point exists"
     | Unbounded -> "a feasible point exists, and the objective has no bound"
     | NoneBetterThan z -> sprintf "no feasible point has an objective %s %s" better (number z)
     | OneAsGoodAs z -> sprintf "a feasible point has an objective of %s %s" as_good (number z))
