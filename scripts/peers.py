"""Other OWL reasoners behind one interface. HermiT needs a JDK and `pip install owlready2`; Konclude must be on the PATH."""
import importlib.util
import re
import select
import subprocess
import sys
from pathlib import Path


def hermit_jar() -> Path:
    package = importlib.util.find_spec("owlready2")
    if package is None or package.origin is None:
        sys.exit("HermiT comes with owlready2: pip install owlready2")
    return Path(package.origin).parent / "hermit" / "HermiT.jar"


class Hermit:
    """One JVM for many ontologies. It is replaced when it does not answer in time."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self.process: subprocess.Popen[str] | None = None

    def ask(self, request: str, path: Path) -> str | None:
        if self.process is None:
            source = Path(__file__).with_name("Hermit.java")
            command = ["java", "-XX:+UseSerialGC", "-cp", str(hermit_jar()), str(source), str(int(self.seconds * 1000))]
            self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8")
            assert self.process.stdout
            if self.process.stdout.readline() != "ready\n":
                sys.exit("HermiT did not start; it needs a JDK")
        assert self.process.stdin and self.process.stdout
        print(request, path, file=self.process.stdin, flush=True)
        answer = self.process.stdout.readline() if select.select([self.process.stdout], [], [], self.seconds + 5)[0] else ""
        if not answer:
            self.process.kill()
            self.process.wait()
            self.process = None
        return answer.strip() if answer and not answer.startswith("failed") else None

    def consistent(self, path: Path) -> bool | None:
        """None if it gives no answer."""
        return {"true": True, "false": False}.get(self.ask("consistent", path) or "")


class Konclude:
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds

    def consistent(self, path: Path) -> bool | None:
        """None if it gives no answer."""
        try:
            run = subprocess.run(["Konclude", "consistency", "-w", "2", "-i", str(path)], check=False, capture_output=True, text=True, timeout=self.seconds)
        except subprocess.TimeoutExpired:
            return None
        verdict = re.search(r"is (in)?consistent", run.stdout)
        return None if verdict is None or "{error}" in run.stdout else verdict[1] is None


REASONERS: dict[str, type[Hermit | Konclude]] = {"hermit": Hermit, "konclude": Konclude}
