(** The program exbox-formal: hands a statement and its steps to the kernel, and prints what that proves. *)

let usage : string =
  "usage: exbox-formal PROOF STEPS\n\n\
   Checks the STEPS that `exbox elaborate PROOF` wrote against the statement in the first line of PROOF, and\n\
   prints that statement and what is proved of it. The file `-` is standard input. The exit status is 0 if\n\
   every claim is proved, 1 if the kernel rejects a step, and 2 for bad input.\n"

exception Rejected of string

(** A file, and the number of the line that was read last. *)
type source = { path : string; channel : in_channel; mutable line : int }

let next_line (source : source) : string option =
  match input_line source.channel with
  | text ->
    source.line <- source.line + 1;
    Some text
  | exception End_of_file -> None

let next (source : source) : Steps.line =
  match next_line source with Some text -> Steps.read text | None -> Number.bad "the steps are cut off"

let accepted (cause : string) : 'a option -> 'a = function Some value -> value | None -> raise (Rejected cause)

(** This loop is the function [check] of Kernel.v. *)
let rec take_steps (source : source) (run : Kernel.run) : Kernel.claim =
  match next source with
  | Step step -> take_steps source (accepted "the step does not hold" (Kernel.advance run step))
  | Qed -> accepted "the steps do not reach the claim" (Kernel.conclude run)
  | _ -> Number.bad "expected a step"

(** Checks one claim, whose lines begin with [first]. *)
let prove (statement : Kernel.statement) (source : source) (first : Steps.line) : Kernel.claim =
  let rec prepare (p : Kernel.preparation) (w : Kernel.witness) : Steps.line -> Kernel.run option = function
    | Helper op -> prepare { p with helpers = op :: p.helpers } w (next source)
    | Expanded nodes -> prepare { p with expanded = List.rev_append nodes p.expanded } w (next source)
    | Coordinate (z, row) -> prepare p { w with coordinates = (z, row) :: w.coordinates } (next source)
    | Equation e -> prepare p { w with equations = e :: w.equations } (next source)
    | Direction direction -> prepare p { w with direction } (next source)
    | Claim claim ->
      Kernel.begin0 statement { helpers = List.rev p.helpers; expanded = List.rev p.expanded } claim
        { w with coordinates = List.rev w.coordinates; equations = List.rev w.equations }
    | Step _ | Qed -> Number.bad "expected a claim"
  in
  let run = prepare { helpers = []; expanded = [] } { coordinates = []; equations = []; direction = [] } first in
  take_steps source (accepted "the claim, or what goes before it, does not fit the statement" run)

let rec claims (statement : Kernel.statement) (source : source) : Kernel.claim list =
  match next_line source with
  | Some text ->
    let claim = prove statement source (Steps.read text) in
    claim :: claims statement source
  | None -> if source.line = 0 then Number.bad "the file is empty" else []

let stop (status : int) (format : ('a, unit, string, 'b) format4) : 'a =
  Printf.ksprintf (fun text -> prerr_endline text; exit status) format

let with_source (path : string) (read : source -> 'a) : 'a =
  let channel = try if path = "-" then stdin else open_in_bin path with Sys_error cause -> stop 2 "error: %s" cause in
  let source = { path; channel; line = 0 } in
  let place () : string = Printf.sprintf "%s:%d" source.path (max 1 source.line) in
  try read source with
  | Rejected cause -> stop 1 "rejected: %s: %s" (place ()) cause
  | Number.Bad_input cause | Sys_error cause -> stop 2 "error: %s: %s" (place ()) cause
  | Stack_overflow | Out_of_memory | Z.Overflow -> stop 2 "error: %s: this needs more memory than there is" (place ())

(** The kernel recurses over long lists. OCaml cannot raise its own limit on the stack, so a shell does. *)
let with_deep_stack () : unit =
  let marker = "EXBOX_FORMAL_STACK" in
  if Sys.getenv_opt marker = None then (
    Unix.putenv marker "raised";
    let script = {|ulimit -s "$(ulimit -H -s)"; exec "$0" "$@"|} in
    Unix.execv "/bin/sh" (Array.append [| "sh"; "-c"; script; Sys.executable_name |] (Array.sub Sys.argv 1 2)))

let () =
  match Sys.argv with
  | [| _; "-h" | "--help" |] -> (
    try
      print_string usage;
      flush stdout
    with Sys_error cause ->
      close_out_noerr stdout;
      stop 2 "error: standard output: %s" cause)
  | [| _; proof; steps |] ->
    with_deep_stack ();
    (* Each minor collection scans that stack, so there should be few. *)
    Gc.set { (Gc.get ()) with minor_heap_size = 1 lsl 22; space_overhead = 200 };
    let header = with_source proof (fun source -> Header.read (Option.value (next_line source) ~default:"")) in
    let proved = with_source steps (claims header.statement) in
    (try
       Report.statement header;
       List.iter (Report.claim header.statement) proved;
       flush stdout
     with Sys_error cause ->
       close_out_noerr stdout;
       stop 2 "error: standard output: %s" cause)
  | _ -> stop 2 "%s" (String.trim usage)
