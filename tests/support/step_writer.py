"""Small STEP files, written entity by entity."""

import math

import numpy as np


def numbers(values):
    return "(" + ",".join(f"{float(value):.14E}" for value in values) + ")"


def listed(items):
    return "(" + ",".join(map(str, items)) + ")"


class StepFile:
    def __init__(self, prefix=".MILLI."):
        self.lines = []
        length = self.add(f"(LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT({prefix},.METRE.))")
        angle = self.add("(NAMED_UNIT(*) PLANE_ANGLE_UNIT() SI_UNIT($,.RADIAN.))")
        solid_angle = self.add("(NAMED_UNIT(*) SI_UNIT($,.STERADIAN.) SOLID_ANGLE_UNIT())")
        doubt = self.add(f"UNCERTAINTY_MEASURE_WITH_UNIT(LENGTH_MEASURE(1.E-02),{length},'','')")
        self.context = self.add(
            f"(GEOMETRIC_REPRESENTATION_CONTEXT(3) GLOBAL_UNCERTAINTY_ASSIGNED_CONTEXT(({doubt})) "
            f"GLOBAL_UNIT_ASSIGNED_CONTEXT(({length},{angle},{solid_angle})) REPRESENTATION_CONTEXT('',''))"
        )
        self.application = self.add("APPLICATION_CONTEXT('design')")
        self.origin = self.frame()

    def add(self, text):
        self.lines.append(f"#{len(self.lines) + 1}={text};")
        return f"#{len(self.lines)}"

    def bytes(self):
        header = "FILE_DESCRIPTION((''),'2;1');FILE_NAME('','',(''),(''),'','','');FILE_SCHEMA(('AUTOMOTIVE_DESIGN'));"
        body = "\n".join(self.lines)
        return f"ISO-10303-21;\nHEADER;\n{header}\nENDSEC;\nDATA;\n{body}\nENDSEC;\nEND-ISO-10303-21;\n".encode()

    def point(self, at):
        return self.add(f"CARTESIAN_POINT('',{numbers(at)})")

    def direction(self, along):
        return self.add(f"DIRECTION('',{numbers(np.array(along) / np.linalg.norm(along))})")

    def frame(self, at=(0, 0, 0), up=(0, 0, 1), ahead=(1, 0, 0)):
        return self.add(f"AXIS2_PLACEMENT_3D('',{self.point(at)},{self.direction(up)},{self.direction(ahead)})")

    def face(self, surface, agrees, *loops):
        bounds = []
        for loop in loops:
            edges = [self.add(f"ORIENTED_EDGE('',*,*,{edge},.{'FT'[way]}.)") for edge, way in loop]
            loop = self.add(f"EDGE_LOOP('',{listed(edges)})")
            bounds.append(self.add(f"{'FACE_BOUND' if bounds else 'FACE_OUTER_BOUND'}('',{loop},.T.)"))
        return self.add(f"ADVANCED_FACE('',{listed(bounds)},{surface},.{'FT'[int(agrees)]}.)")

    def line(self, vertices, points, a, b):
        step = self.add(f"VECTOR('',{self.direction(points[b] - points[a])},1.)")
        curve = self.add(f"LINE('',{self.point(points[a])},{step})")
        return self.add(f"EDGE_CURVE('',{vertices[a]},{vertices[b]},{curve},.T.)")

    def faces_of(self, points, triangles):
        vertices, edges, faces = [self.add(f"VERTEX_POINT('',{self.point(p)})") for p in points], {}, []
        for a, b, c in triangles.tolist():
            loop = []
            for ends in ((a, b), (b, c), (c, a)):
                key = tuple(sorted(ends))
                edges[key] = edges.get(key) or self.line(vertices, points, *key)
                loop.append((edges[key], key == ends))
            frame = self.frame(points[a], np.cross(points[b] - points[a], points[c] - points[a]), points[b] - points[a])
            faces.append(self.face(self.add(f"PLANE('',{frame})"), True, loop))
        return faces

    def solid(self, faces):
        shell = self.add(f"CLOSED_SHELL('',{listed(faces)})")
        return self.add(f"MANIFOLD_SOLID_BREP('',{shell})")

    def sheet(self, faces):
        shell = self.add(f"OPEN_SHELL('',{listed(faces)})")
        return self.add(f"SHELL_BASED_SURFACE_MODEL('',({shell}))")

    def turned_faces(self, profile, centre, seam):
        """Of an anticlockwise outline of radii and heights. Its level edges must be at its top and its bottom."""
        ahead = np.array([math.cos(seam), math.sin(seam), 0])
        centres = [np.add(centre, (0, 0, z)) for _, z in profile]
        points = [at + r * ahead for at, (r, _) in zip(centres, profile, strict=True)]
        vertices = [self.add(f"VERTEX_POINT('',{self.point(p)})") for p in points]
        frames, circles, faces = [self.frame(at, ahead=ahead) for at in centres], [], []
        for (r, _), vertex, frame in zip(profile, vertices, frames, strict=True):
            circle = self.add(f"CIRCLE('',{frame},{r:.14E})")
            circles.append(self.add(f"EDGE_CURVE('',{vertex},{vertex},{circle},.T.)"))
        for i, (r, z) in enumerate(profile):
            j = (i + 1) % len(profile)
            wider, rise = profile[j][0] - r, profile[j][1] - z
            if rise == 0:
                loops = [[(circles[i], True)], [(circles[j], False)]]
                faces.append(
                    self.face(self.add(f"PLANE('',{frames[i]})"), wider < 0, *loops[:: -1 if wider > 0 else 1])
                )
                continue
            cone = f"CONICAL_SURFACE('',{frames[i]},{r:.14E},{math.atan(wider / rise):.15f})"
            surface = self.add(cone if wider else f"CYLINDRICAL_SURFACE('',{frames[i]},{r:.14E})")
            seam_edge = self.line(vertices, points, i, j)
            loop = [(circles[i], True), (seam_edge, True), (circles[j], False), (seam_edge, False)]
            faces.append(self.face(surface, rise > 0, loop))
        return faces

    def product(self, items=(), kind="SHAPE_REPRESENTATION"):
        shape = self.add(f"{kind}('',{listed([self.origin, *items])},{self.context})")
        field = self.add(f"PRODUCT_CONTEXT('',{self.application},'mechanical')")
        named = self.add(f"PRODUCT('part','part','',({field}))")
        version = self.add(f"PRODUCT_DEFINITION_FORMATION('','',{named})")
        stage = self.add(f"PRODUCT_DEFINITION_CONTEXT('part definition',{self.application},'design')")
        definition = self.add(f"PRODUCT_DEFINITION('design','',{version},{stage})")
        holder = self.add(f"PRODUCT_DEFINITION_SHAPE('','',{definition})")
        self.add(f"SHAPE_DEFINITION_REPRESENTATION({holder},{shape})")
        return definition, shape

    def external_product(self, name):
        product = self.product()
        kind = self.add("DOCUMENT_TYPE('')")
        file = self.add(f"DOCUMENT_FILE('{name}','',$,{kind},'',$)")
        self.add(f"DOCUMENT_REPRESENTATION_TYPE('digital',{file})")
        role = self.add("IDENTIFICATION_ROLE('external document id and location',$)")
        source = self.add("EXTERNAL_SOURCE(IDENTIFIER(''))")
        self.add(f"APPLIED_EXTERNAL_IDENTIFICATION_ASSIGNMENT('{name}',{role},{source},({file}))")
        self.add(f"APPLIED_DOCUMENT_REFERENCE({file},'',({product[0]}))")
        return product

    def assembly(self, *uses):
        """Of pairs of a product and its frame."""
        whole = self.product([frame for _, frame in uses])
        for (definition, shape), frame in uses:
            use = self.add(f"NEXT_ASSEMBLY_USAGE_OCCURRENCE('','','',{whole[0]},{definition},$)")
            holder = self.add(f"PRODUCT_DEFINITION_SHAPE('','',{use})")
            move = self.add(f"ITEM_DEFINED_TRANSFORMATION('','',{self.origin},{frame})")
            link = self.add(
                f"(REPRESENTATION_RELATIONSHIP('','',{shape},{whole[1]}) "
                f"REPRESENTATION_RELATIONSHIP_WITH_TRANSFORMATION({move}) SHAPE_REPRESENTATION_RELATIONSHIP())"
            )
            self.add(f"CONTEXT_DEPENDENT_SHAPE_REPRESENTATION({link},{holder})")
        return whole
