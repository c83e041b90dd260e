"""Follows a page of the manual as a reader would, in the current folder. As a script it takes the page's path.

A block after "Save this as `NAME`:" becomes that file. In a `console` block each `$` line is run, and in a `pycon`
block each `>>>` line. It must print the lines below it, in which `...` stands for any text. An `sh` block is for
installing, and is not run.
"""

import doctest
import re
import subprocess
import sys
from pathlib import Path

BLOCK = re.compile(r"(?:Save\s+this\s+as\s+`([^`]+)`:\s+)?^```(\w+)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def without_blank_lines(text):
    return re.sub(r"^\n", "", text, flags=re.MULTILINE)


class Checker(doctest.OutputChecker):
    def check_output(self, want, got, optionflags):
        return super().check_output(without_blank_lines(want), without_blank_lines(got), doctest.ELLIPSIS)


def follow(page):
    """Returns how many commands were run."""
    status, count, names = 0, 0, {}
    for name, language, body in BLOCK.findall(page):
        if name:
            Path(name).parent.mkdir(exist_ok=True)
            Path(name).write_text(body, encoding="utf-8")
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(without_blank_lines(body), names, "the page", None, 0)
            report, runner = [], doctest.DocTestRunner(Checker(), verbose=False, optionflags=doctest.ELLIPSIS)
            failed, tried = runner.run(test, out=report.append, clear_globs=False)
            assert not failed, "".join(report)
            names, count = test.globs, count + tried
        elif language != "sh":
            assert language == "console", f"this block is neither saved nor run:\n{body}"
            for step in re.split(r"^\$ ", body, flags=re.MULTILINE)[1:]:
                command, _, stated = step.partition("\n")
                script = f"exec 2>&1; (exit {status}); {command}"
                done = subprocess.run(["sh", "-c", script], capture_output=True, text=True, timeout=120)
                agrees = Checker().check_output(stated, done.stdout, 0)
                assert agrees, f"$ {command}\nThe page states:\n{stated}The command printed:\n{done.stdout}"
                status, count = done.returncode, count + 1
    return count


if __name__ == "__main__":
    examples = follow(Path(sys.argv[1]).read_text(encoding="utf-8"))
    print(f"{examples} examples of {Path(sys.argv[1]).name} print what it states.")
    sys.exit(examples == 0)
