from ..._description.errors import SolveError


class Endless(SolveError):
    pass


def routes(process, node):
    raise Endless("several general clocks at once; use solve")
