"""SCIP, HiGHS, Gurobi and CPLEX behind one interface. An instance holds one model, built or read.

`solve` returns the optimum, or None. `write_solutions` writes each kind of solution file that the solver has, and
yields the paths, and `point` has the values by name. `column` is the position that the solver puts into a name
when it renames a model's variables.
"""

import re
from dataclasses import replace
from math import inf

from random_models import AWKWARD_NAMES, PORTABLE_NAMES, of_degree


def total(terms, variables):
    return sum(weight * variables[key[0]] * (variables[key[1]] if key[1:] else 1) for key, weight in terms.items())


class Solver:
    names = AWKWARD_NAMES + PORTABLE_NAMES
    formats = ["lp", "mps"]
    features = {"quadratic rows", "quadratic integers"}

    @staticmethod
    def as_written(model, extension):
        return model

    @staticmethod
    def column(name):
        return None

    @staticmethod
    def is_rough(path):
        """Whether a solution file has rounded values, or no names."""
        return False


class Scip(Solver):
    package = "pyscipopt"
    formats = ["lp", "mps", "nl"]

    def __init__(self, api):
        self.api, self.model = api, api.Model()
        self.model.hideOutput()

    def build(self, model):
        scip = self.model
        x = [
            scip.addVar(v.name, "CI"[v.integer], max(v.lower, -scip.infinity()), min(v.upper, scip.infinity()))
            for v in model.variables
        ]
        for row in model.rows:
            ends = [None if abs(end) == inf else end for end in (row.lower, row.upper)]
            scip.addCons(self.api.scip.ExprCons(total(row.terms, x), *ends), row.name)
        objective = total(of_degree(model.objective, 1), x) + model.constant
        if squares := of_degree(model.objective, 2):
            # SCIP's objective is linear. This is how its readers state another.
            bound = scip.addVar("quadobjvar", lb=None)
            scip.addCons(
                total(squares, x) - bound >= 0 if model.maximize else total(squares, x) - bound <= 0, "quadobj"
            )
            objective += bound
        scip.setObjective(objective, "maximize" if model.maximize else "minimize")

    def read(self, path):
        self.model.readProblem(str(path))

    def write(self, path):
        self.model.writeProblem(str(path), verbose=False)

    def solve(self, time_limit=60):
        self.model.setParams({"limits/time": time_limit, "limits/absgap": 1e-6})
        self.model.optimize()
        return self.model.getObjVal() if self.model.getStatus() in ("optimal", "gaplimit") else None

    def point(self):
        return {variable.name: self.model.getVal(variable) for variable in self.model.getVars()}

    def write_solutions(self, folder):
        for zeros in (False, True):
            self.model.writeBestSol(str(path := folder / f"scip-{zeros}.sol"), zeros)
            yield path


class Highs(Solver):
    package = "highspy"
    features = set()

    def __init__(self, api):
        self.api, self.model = api, api.Highs()
        self.model.setOptionValue("output_flag", False)

    @staticmethod
    def column(name):
        return (found := re.fullmatch(r"c(\d+)", name)) and int(found[1])

    def build(self, model):
        highs, kinds = self.model, [self.api.HighsVarType.kContinuous, self.api.HighsVarType.kInteger]
        for i, v in enumerate(model.variables):
            highs.addVariable(v.lower, v.upper, model.objective.get((i,), 0), kinds[v.integer], v.name)
        for k, row in enumerate(model.rows):
            highs.addRow(row.lower, row.upper, len(row.terms), [i for (i,) in row.terms], list(row.terms.values()))
            highs.passRowName(k, row.name)
        highs.changeObjectiveOffset(model.constant)
        highs.changeObjectiveSense(self.api.ObjSense.kMaximize if model.maximize else self.api.ObjSense.kMinimize)
        if squares := sorted(of_degree(model.objective, 2).items()):
            size = len(model.variables)
            starts = [sum(i < column for (i, _), _ in squares) for column in range(size + 1)]
            entries = [weight * (2 if i == j else 1) for (i, j), weight in squares]
            highs.passHessian(size, len(squares), 1, starts, [j for (_, j), _ in squares], entries)

    def read(self, path):
        assert self.model.readModel(str(path)) != self.api.HighsStatus.kError

    def write(self, path):
        assert self.model.writeModel(str(path)) != self.api.HighsStatus.kError

    def solve(self, time_limit=60):
        self.model.setOptionValue("time_limit", float(time_limit))
        self.model.setOptionValue("qp_iteration_limit", 10000)
        self.model.run()
        is_optimal = self.model.getModelStatus() == self.api.HighsModelStatus.kOptimal
        return self.model.getObjectiveValue() if is_optimal else None

    def point(self):
        return dict(zip(self.model.getLp().col_names_, self.model.getSolution().col_value, strict=True))

    @staticmethod
    def is_rough(path):
        return path.stem not in ("highs-raw", "highs-sparse")

    def write_solutions(self, folder):
        for style, name in enumerate(["old", "raw", "pretty", "glpk-raw", "glpk-pretty", "sparse"], -1):
            self.model.writeSolution(str(path := folder / f"highs-{name}.sol"), style)
            # GLPK's styles are not written for a quadratic objective.
            if path.stat().st_size:
                yield path


class Gurobi(Solver):
    package = "gurobipy"
    features = Solver.features | {"lazy"}

    def __init__(self, api):
        self.api, self.environment = api, api.Env(params={"OutputFlag": 0, "Threads": 1})
        self.model = api.Model(env=self.environment)

    def build(self, model):
        gurobi = self.model
        x = []
        for v in model.variables:
            kind = "B" if v.integer and v.lower >= 0 and v.upper <= 1 else "CI"[v.integer]
            x.append(gurobi.addVar(v.lower, v.upper, vtype=kind, name=v.name))
        for row in model.rows:
            terms = total(row.terms, x)
            if -inf < row.lower < row.upper < inf:
                gurobi.addRange(terms, row.lower, row.upper, row.name)
                continue
            sign = "=" if row.lower == row.upper else "<" if row.lower == -inf else ">"
            add = gurobi.addQConstr if of_degree(row.terms, 2) else gurobi.addLConstr
            added = add(terms, sign, row.upper if sign == "<" else row.lower, row.name)
            if row.lazy:
                added.Lazy = row.lazy
        gurobi.setObjective(total(model.objective, x) + model.constant, -1 if model.maximize else 1)

    def read(self, path):
        self.model = self.api.read(str(path), self.environment)

    def write(self, path):
        self.model.write(str(path))

    def solve(self, time_limit=60):
        self.model.Params.TimeLimit = time_limit
        self.model.optimize()
        return self.model.ObjVal if self.model.Status == self.api.GRB.OPTIMAL else None

    def point(self):
        return {variable.VarName: variable.X for variable in self.model.getVars()}

    def write_solutions(self, folder):
        # After the detailed file, Gurobi would write the last solution of its pool as the .sol file.
        for detail, name in [(0, "gurobi.sol"), (0, "gurobi.json"), (1, "gurobi-detailed.json")]:
            if self.model.SolCount or name.endswith(".json"):
                self.model.Params.JSONSolDetail = detail
                self.write(folder / name)
                yield folder / name


class Cplex(Solver):
    package = "cplex"
    # CPLEX writes a name that is one digit as it is, and reads it back as a number.
    names = [name for name in Solver.names if name != "7"]
    features = Solver.features | {"lazy"}

    def __init__(self, api):
        self.api, self.model = api, api.Cplex()
        for stream in ("log", "results", "warning", "error"):
            getattr(self.model, f"set_{stream}_stream")(None)
        self.model.parameters.threads.set(1)

    @staticmethod
    def as_written(model, extension):
        """In MPS, CPLEX turns a maximum into a minimum, and keeps the sign of the constant."""
        if extension == "mps" and model.maximize:
            return replace(model, objective={key: -weight for key, weight in model.objective.items()}, maximize=False)
        return model

    @staticmethod
    def column(name):
        return (found := re.fullmatch(r".*#(\d+)", name)) and int(found[1])

    def build(self, model):
        cplex, variables = self.model, model.variables
        kinds = "".join("CI"[v.integer] for v in variables)
        cplex.variables.add(
            obj=[model.objective.get((i,), 0) for i in range(len(variables))],
            lb=[max(v.lower, -self.api.infinity) for v in variables],
            ub=[min(v.upper, self.api.infinity) for v in variables],
            types=kinds if "I" in kinds else "",
            names=[v.name for v in variables],
        )
        for row in model.rows:
            linear, squares = of_degree(row.terms, 1), of_degree(row.terms, 2)
            linear = [[i for (i,) in linear], list(linear.values())]
            sign = "E" if row.lower == row.upper else "L" if row.lower == -inf else "G" if row.upper == inf else "R"
            right = row.upper if sign == "L" else row.lower
            if squares:
                matrix = [*map(list, zip(*squares, strict=True)), list(squares.values())]
                cplex.quadratic_constraints.add(linear, matrix, sign, right, row.name)
            elif row.lazy and "I" in kinds:
                cplex.linear_constraints.advanced.add_lazy_constraints([linear], sign, [right], [row.name])
            else:
                width = row.upper - row.lower if sign == "R" else 0
                cplex.linear_constraints.add([linear], sign, [right], [width], [row.name])
        cplex.objective.set_offset(model.constant)
        cplex.objective.set_sense(-1 if model.maximize else 1)
        for (i, j), weight in of_degree(model.objective, 2).items():
            cplex.objective.set_quadratic_coefficients(i, j, weight * (2 if i == j else 1))

    def read(self, path):
        self.model.read(str(path))

    def write(self, path):
        self.model.write(str(path))

    def solve(self, time_limit=60):
        # With presolve, CPLEX has no file for an LP that it did not solve, and fails on some lazy constraints.
        self.model.parameters.preprocessing.presolve.set(0)
        self.model.parameters.timelimit.set(time_limit)
        self.model.solve()
        solution = self.model.solution
        return solution.get_objective_value() if solution.get_status() in (1, 101, 102) else None

    def point(self):
        return dict(zip(self.model.variables.get_names(), self.model.solution.get_values(), strict=True))

    def write_solutions(self, folder):
        for level in (1, 3) if self.model.solution.get_solution_type() else ():
            self.model.parameters.output.writelevel.set(level)
            self.model.solution.write(str(path := folder / f"cplex-{level}.sol"))
            yield path
