// Draws batches with WebGL 2. The model is centred and fits the unit ball.

const VERTEX_SHADER = `#version 300 es
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec3 centre;
layout(location = 3) in vec3 colour;
uniform mat3 turn;
uniform vec3 shift;
uniform vec2 lens;
uniform float explode;
uniform vec4 paint;
out vec3 place, shaded;
void main() {
  place = position + explode * centre;
  vec3 seen = turn * place + shift;
  vec3 n = turn * normal;
  float key = max(dot(n, normalize(vec3(-0.45, 0.65, 0.6))), 0.0);
  float fill = max(dot(n, normalize(vec3(0.8, -0.1, 0.5))), 0.0);
  shaded = mix(colour, paint.rgb, paint.a) * (0.48 + 0.1 * n.y + 0.52 * key + 0.2 * fill) + 0.1 * pow(key, 12.0);
  float near = max(-shift.z - 3.0, 0.02), far = -shift.z + 3.0;
  gl_Position = vec4(lens * seen.xy, (seen.z * (far + near) + 2.0 * far * near) / (near - far), -seen.z);
}`;

const FRAGMENT_SHADER = `#version 300 es
precision highp float;
in vec3 place, shaded;
uniform vec4 section;
uniform vec2 tone;
out vec4 pixel;
void main() {
  if (dot(section.xyz, place) > section.w) discard;
  pixel = vec4(tone.x * shaded, tone.y);
}`;

class Renderer {
  constructor(gl) {
    this.gl = gl;
    this.program = gl.createProgram();
    for (const [kind, source] of [[gl.VERTEX_SHADER, VERTEX_SHADER], [gl.FRAGMENT_SHADER, FRAGMENT_SHADER]]) {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(this.program, shader);
    }
    gl.linkProgram(this.program);
    if (!gl.getProgramParameter(this.program, gl.LINK_STATUS)) throw new Error(gl.getProgramInfoLog(this.program));
    gl.useProgram(this.program);
    gl.enable(gl.DEPTH_TEST);
    gl.enable(gl.CULL_FACE);
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.SRC_ALPHA, gl.ONE_MINUS_SRC_ALPHA);
    gl.enable(gl.POLYGON_OFFSET_FILL);
    this.layers = new Map();
  }

  uniform(name) { return this.gl.getUniformLocation(this.program, name); }

  upload(name, batch) {
    const gl = this.gl;
    if (!this.layers.has(name)) this.layers.set(name, {vertices: gl.createBuffer(), indices: gl.createBuffer()});
    const layer = Object.assign(this.layers.get(name), {triangles: batch.triangles.length, lines: batch.lines.length});
    gl.bindBuffer(gl.ARRAY_BUFFER, layer.vertices);
    gl.bufferData(gl.ARRAY_BUFFER, new Float32Array(batch.vertices), gl.STATIC_DRAW);
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, layer.indices);
    gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, new Uint32Array(batch.triangles.concat(batch.lines)), gl.STATIC_DRAW);
  }

  begin({rows, shift, lens, explode}) {
    const gl = this.gl;
    const canvas = gl.canvas;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((n) => Math.max(1, Math.round(n * devicePixelRatio)));
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, {width, height});
    gl.viewport(0, 0, width, height);
    gl.depthMask(true);
    gl.clearColor(0.945, 0.955, 0.972, 1);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.uniform2fv(this.uniform("lens"), lens);
    gl.uniformMatrix3fv(this.uniform("turn"), true, rows.flat());
    gl.uniform3fv(this.uniform("shift"), shift);
    gl.uniform1f(this.uniform("explode"), explode);
  }

  /** Draws over all that came before. */
  overlay() {
    this.gl.depthMask(true);
    this.gl.clear(this.gl.DEPTH_BUFFER_BIT);
  }

  draw(name, {section = null, opacity = 1, edgeOpacity = 0, colour = null, isInFront = false}) {
    const gl = this.gl;
    const layer = this.layers.get(name);
    if (!layer?.triangles) return;
    gl.bindBuffer(gl.ARRAY_BUFFER, layer.vertices);
    gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, layer.indices);
    for (let i = 0; i < 4; ++i) {
      gl.enableVertexAttribArray(i);
      gl.vertexAttribPointer(i, 3, gl.FLOAT, false, 4 * FLOATS_PER_VERTEX, 12 * i);
    }
    gl.uniform4fv(this.uniform("section"), section ? [0, 1, 2].map((k) => +(k === section.axis)).concat(section.offset) : [0, 0, 0, 1]);
    gl.uniform4fv(this.uniform("paint"), colour ? [...colour, 1] : [0, 0, 0, 0]);
    gl.polygonOffset(...(isInFront ? [-1, -64] : [1, 1]));
    gl.depthMask(opacity === 1);
    gl.uniform2f(this.uniform("tone"), 1, opacity);
    gl.drawElements(gl.TRIANGLES, layer.triangles, gl.UNSIGNED_INT, 0);
    if (edgeOpacity === 0) return;
    gl.depthMask(false);
    gl.uniform2f(this.uniform("tone"), 0.45, edgeOpacity);
    gl.drawElements(gl.LINES, layer.lines, gl.UNSIGNED_INT, 4 * layer.triangles);
  }
}
