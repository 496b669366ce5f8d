// Draws with WebGL 2. The model is centred and fits the unit ball.

/** Runs of faces in each row of the texture that holds their colours. */
const PALETTE_WIDTH = 1024;

// CELLS is defined for batches of flat polygons, and PICK for finding what is under the pointer.
const VERTEX_SHADER = `
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
#ifdef CELLS
layout(location = 2) in vec3 centre;
layout(location = 3) in vec3 colour;
#else
layout(location = 2) in uint face_run;
uniform sampler2D palette;
#endif
uniform mat3 turn;
uniform vec3 shift;
uniform vec2 lens;
uniform float explode, setback;
uniform vec4 paint;
out vec3 place, unmoved, facing, tint, corner;
flat out uint run;
void main() {
#ifdef CELLS
  place = position + explode * centre;
  vec4 own = vec4(colour, 1.0);
  run = 0x7fffffffu;
#else
  place = position;
  run = face_run;
  ivec2 entry = ivec2(run % ${PALETTE_WIDTH}u, run / ${PALETTE_WIDTH}u);
  vec4 own = texelFetch(palette, min(entry, textureSize(palette, 0) - 1), 0);
#endif
  unmoved = position;
  facing = turn * normal;
  tint = mix(own.rgb, paint.rgb, paint.a);
  corner = vec3(equal(ivec3(gl_VertexID % 3), ivec3(0, 1, 2)));
  vec3 seen = turn * place + shift;
  seen *= 1.0 - setback / seen.z;
  float near = max(-shift.z - 1.6 * (1.0 + explode), 0.02), far = -shift.z + 1.6 * (1.0 + explode);
  gl_Position = own.a == 0.0 ? vec4(2, 2, 2, 1)
      : vec4(lens * seen.xy, (seen.z * (far + near) + 2.0 * far * near) / (near - far), -seen.z);
}`;

const FRAGMENT_SHADER = `
precision highp float;
precision highp int;
in vec3 place, unmoved, facing, tint, corner;
flat in uint run;
uniform vec4 section;
uniform vec2 tone;
uniform float wire, setback;
uniform lowp sampler3D missing;
uniform vec3 grid_low, grid_high;
#ifdef PICK
out uvec4 pixel;
#else
out vec4 pixel;
#endif
void main() {
  vec3 from_edges = corner / max(fwidth(corner), 1e-9);
  if (dot(section.xyz, place) > section.w) discard;
  if (setback > 0.0 && textureLod(missing, (place - grid_low) / (grid_high - grid_low), 0.0).r == 0.0) discard;
#ifdef PICK
  pixel = uvec4(floatBitsToUint(unmoved), run + 1u);
#else
  vec3 n = normalize(gl_FrontFacing ? facing : -facing);
  float key = max(dot(n, normalize(vec3(-0.45, 0.65, 0.6))), 0.0);
  float fill = max(dot(n, normalize(vec3(0.8, -0.1, 0.5))), 0.0);
  vec3 shaded = tint * (0.36 + 0.1 * n.y + 0.6 * key + 0.26 * fill) + 0.1 * key * key + 0.08 * pow(key, 16.0);
  float edge = 1.0 - smoothstep(0.3, 1.1, min(from_edges.x, min(from_edges.y, from_edges.z)));
  pixel = vec4(tone.x * (1.0 - wire * edge) * shaded, tone.y);
#endif
}`;

class Renderer {
  programs = new Map();
  layers = new Map();
  grid = [[-1, -1, -1], [1, 1, 1]];
  isPicking = false;

  constructor(gl) {
    this.gl = gl;
    gl.enable(gl.DEPTH_TEST);
    gl.blendFunc(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA);
    gl.enable(gl.POLYGON_OFFSET_FILL);
    [gl.TEXTURE_2D, gl.TEXTURE_3D].forEach((target, unit) => {
      gl.activeTexture(gl.TEXTURE0 + unit);
      gl.bindTexture(target, gl.createTexture());
      for (const filter of [gl.TEXTURE_MIN_FILTER, gl.TEXTURE_MAG_FILTER]) gl.texParameteri(target, filter, gl.NEAREST);
      for (const axis of [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T, gl.TEXTURE_WRAP_R]) gl.texParameteri(target, axis, gl.CLAMP_TO_EDGE);
    });
  }

  /** Programs are compiled on first use. Returns a function that finds the program's uniforms. */
  use(isCells) {
    const gl = this.gl;
    const start = `#version 300 es\n${isCells ? "#define CELLS\n" : ""}${this.isPicking ? "#define PICK\n" : ""}`;
    if (!this.programs.has(start)) {
      const program = gl.createProgram();
      for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]]) {
        const shader = gl.createShader(kind);
        gl.shaderSource(shader, start + source);
        gl.compileShader(shader);
        gl.attachShader(program, shader);
      }
      gl.linkProgram(program);
      if (!gl.getProgramParameter(program, gl.LINK_STATUS)) throw new Error(gl.getProgramInfoLog(program));
      this.programs.set(start, program);
    }
    gl.useProgram(this.programs.get(start));
    return (name) => gl.getUniformLocation(this.programs.get(start), name);
  }

  remove(name) {
    const layer = this.layers.get(name);
    layer?.buffers.forEach((buffer) => this.gl.deleteBuffer(buffer));
    if (layer) this.gl.deleteVertexArray(layer.array);
    this.layers.delete(name);
  }

  /** Replaces a layer by an empty one, and returns a function that gives it a buffer. */
  newLayer(name, fields) {
    const gl = this.gl;
    this.remove(name);
    const layer = {array: gl.createVertexArray(), buffers: [], ...fields};
    this.layers.set(name, layer);
    gl.bindVertexArray(layer.array);
    for (let i = 0; i < (layer.isCells ? 4 : 3); ++i) gl.enableVertexAttribArray(i);
    return (data, target = gl.ARRAY_BUFFER) => {
      gl.bindBuffer(target, layer.buffers[layer.buffers.push(gl.createBuffer()) - 1]);
      gl.bufferData(target, data, gl.STATIC_DRAW);
    };
  }

  upload(name, batch) {
    const gl = this.gl;
    const add = this.newLayer(name, {isCells: true, corners: batch.triangles.length, lines: batch.lines.length});
    add(new Float32Array(batch.vertices));
    for (let i = 0; i < 4; ++i) gl.vertexAttribPointer(i, 3, gl.FLOAT, false, 4 * FLOATS_PER_VERTEX, 12 * i);
    add(new Uint32Array(batch.triangles.concat(batch.lines)), gl.ELEMENT_ARRAY_BUFFER);
  }

  uploadTriangles(name, {positions, normals, runs}) {
    const gl = this.gl;
    const add = this.newLayer(name, {isCells: false, corners: runs.length});
    add(positions);
    gl.vertexAttribPointer(0, 3, gl.FLOAT, false, 0, 0);
    add(normals);
    gl.vertexAttribPointer(1, 4, gl.BYTE, true, 0, 0);
    add(runs);
    gl.vertexAttribIPointer(2, 1, gl.UNSIGNED_INT, 0, 0);
  }

  /** Four bytes for each run. An opacity of 0 hides it, and the last colour is for all that follow. */
  uploadPalette(colours) {
    const gl = this.gl;
    const rows = Math.ceil(colours.length / PALETTE_WIDTH);
    const texels = new Uint8Array(4 * PALETTE_WIDTH * rows).map((_, i) => colours[Math.min(i >> 2, colours.length - 1)][i & 3]);
    gl.activeTexture(gl.TEXTURE0);
    gl.texImage2D(gl.TEXTURE_2D, 0, gl.RGBA, PALETTE_WIDTH, rows, 0, gl.RGBA, gl.UNSIGNED_BYTE, texels);
  }

  uploadMissing(cells, low, high) {
    const gl = this.gl;
    this.grid = [low, high];
    gl.activeTexture(gl.TEXTURE1);
    gl.texImage3D(gl.TEXTURE_3D, 0, gl.R8, GRID, GRID, GRID, 0, gl.RED, gl.UNSIGNED_BYTE, cells);
  }

  begin(view) {
    const gl = this.gl;
    const canvas = gl.canvas;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((n) => Math.max(1, Math.round(n * devicePixelRatio)));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, {width, height});
    this.view = view;
    gl.viewport(0, 0, width, height);
    gl.depthMask(true);
    if (this.isPicking) {
      gl.disable(gl.BLEND);
      gl.clearBufferuiv(gl.COLOR, 0, [0, 0, 0, 0]);
    } else {
      gl.enable(gl.BLEND);
      gl.clearBufferfv(gl.COLOR, 0, [0.945, 0.955, 0.972, 1]);
    }
    gl.clearBufferfi(gl.DEPTH_STENCIL, 0, 1, 0);
  }

  /** Draws over all that came before. */
  overlay() {
    this.gl.depthMask(true);
    this.gl.clear(this.gl.DEPTH_BUFFER_BIT);
  }

  /** A layer with a `setback` is drawn that much further away, and only where true triangles are missing. */
  draw(name, {section = null, opacity = 1, edgeOpacity = 0, colour = null, isInFront = false, setback = 0}) {
    const gl = this.gl;
    const layer = this.layers.get(name);
    if (!layer?.corners) return;
    const uniform = this.use(layer.isCells);
    gl.bindVertexArray(layer.array);
    gl.uniform2fv(uniform("lens"), this.view.lens);
    gl.uniformMatrix3fv(uniform("turn"), true, this.view.rows.flat());
    gl.uniform3fv(uniform("shift"), this.view.shift);
    gl.uniform1f(uniform("explode"), this.view.explode);
    gl.uniform1f(uniform("setback"), setback);
    gl.uniform1f(uniform("wire"), layer.isCells ? 0 : edgeOpacity);
    gl.uniform1i(uniform("missing"), 1);
    gl.uniform3fv(uniform("grid_low"), this.grid[0]);
    gl.uniform3fv(uniform("grid_high"), this.grid[1]);
    gl.uniform4fv(uniform("section"), section ? [0, 1, 2].map((k) => +(k === section.axis)).concat(section.offset) : [0, 0, 0, 1]);
    gl.uniform4fv(uniform("paint"), colour ? [...colour, 1] : [0, 0, 0, 0]);
    gl.uniform2f(uniform("tone"), 1, opacity);
    gl.polygonOffset(...(isInFront ? [-1, -64] : [1, 1]));
    gl.depthMask(opacity === 1 || this.isPicking);
    if (!layer.isCells) {
      gl.disable(gl.CULL_FACE);
      return gl.drawArrays(gl.TRIANGLES, 0, layer.corners);
    }
    gl.enable(gl.CULL_FACE);
    gl.drawElements(gl.TRIANGLES, layer.corners, gl.UNSIGNED_INT, 0);
    if (edgeOpacity === 0 || this.isPicking) return;
    gl.depthMask(false);
    gl.uniform2f(uniform("tone"), 0.45, edgeOpacity);
    gl.drawElements(gl.LINES, layer.lines, gl.UNSIGNED_INT, 4 * layer.corners);
  }

  /** Counts the faces behind each pixel by the way that they look, which gives the winding number at the section. */
  drawCapped(drawSurface, drawCap) {
    const gl = this.gl;
    gl.enable(gl.STENCIL_TEST);
    gl.stencilFunc(gl.ALWAYS, 0, 255);
    gl.stencilOpSeparate(gl.FRONT, gl.KEEP, gl.DECR_WRAP, gl.DECR_WRAP);
    gl.stencilOpSeparate(gl.BACK, gl.KEEP, gl.INCR_WRAP, gl.INCR_WRAP);
    drawSurface();
    gl.stencilFunc(gl.NOTEQUAL, 0, 255);
    gl.stencilOp(gl.KEEP, gl.KEEP, gl.KEEP);
    drawCap();
    gl.disable(gl.STENCIL_TEST);
  }

  /** Runs `paint` on one pixel. Returns the point that is seen there and its run, or null. */
  pick(x, y, paint) {
    const gl = this.gl;
    const [column, row] = [Math.floor(x * devicePixelRatio), gl.canvas.height - 1 - Math.floor(y * devicePixelRatio)];
    const target = gl.createFramebuffer();
    gl.bindFramebuffer(gl.FRAMEBUFFER, target);
    const buffers = [[gl.RGBA32UI, gl.COLOR_ATTACHMENT0], [gl.DEPTH24_STENCIL8, gl.DEPTH_STENCIL_ATTACHMENT]].map(([format, role]) => {
      const buffer = gl.createRenderbuffer();
      gl.bindRenderbuffer(gl.RENDERBUFFER, buffer);
      gl.renderbufferStorage(gl.RENDERBUFFER, format, gl.canvas.width, gl.canvas.height);
      gl.framebufferRenderbuffer(gl.FRAMEBUFFER, role, gl.RENDERBUFFER, buffer);
      return buffer;
    });
    gl.enable(gl.SCISSOR_TEST);
    gl.scissor(column, row, 1, 1);
    this.isPicking = true;
    paint();
    this.isPicking = false;
    const pixel = new Uint32Array(4);
    gl.readPixels(column, row, 1, 1, gl.RGBA_INTEGER, gl.UNSIGNED_INT, pixel);
    gl.disable(gl.SCISSOR_TEST);
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    gl.deleteFramebuffer(target);
    buffers.forEach((buffer) => gl.deleteRenderbuffer(buffer));
    return pixel[3] ? {point: [...new Float32Array(pixel.buffer, 0, 3)], run: pixel[3] - 1} : null;
  }
}
