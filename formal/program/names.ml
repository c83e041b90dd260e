(** The names that the functions of one argument have in a proof file, in the steps and in print. *)

let functions : (string * Kernel.function0) list =
  [ ("sqrt", Sqrt); ("exp", Exp); ("ln", Ln); ("sin", Sin); ("cos", Cos); ("tan", Tan); ("asin", Asin);
    ("acos", Acos); ("atan", Atan); ("sinh", Sinh); ("cosh", Cosh); ("tanh", Tanh); ("asinh", Asinh);
    ("acosh", Acosh); ("atanh", Atanh); ("abs", Abs); ("sign", Sign); ("floor", Floor); ("ceil", Ceil) ]

let function_named (name : string) : Kernel.function0 =
  match List.assoc_opt name functions with Some f -> f | None -> Number.bad "%S is no function" name

let of_function (f : Kernel.function0) : string = fst (List.find (fun (_, g) -> g = f) functions)
