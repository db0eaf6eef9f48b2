import ppm
from ppm.compiler.equilibria.search import locate

QUADRANT = "state x >= 0; state y >= 0;"


def model(source):
    return ppm.loads(source.replace(";", "\n"))


def located(source):
    return locate(model(source)._system)


def places(found):
    return [site.point for site in found.sites if not site.singular]
