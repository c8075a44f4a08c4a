// Draws each part with a depth buffer on a 2D canvas, which also works and prints where there is no WebGL.
"use strict";

const RAMP = [[60, 100, 190], [70, 175, 200], [150, 210, 130], [250, 220, 80], [240, 130, 40], [190, 20, 40]];
const NOT_COMPUTED = [190, 190, 190];
const BELOW_SCALE = [185, 203, 230];

const BEAM_RADIUS = 3;
const PALETTE = Array.from({ length: 256 }, (_, level) => {
  if (level < 2) return level ? BELOW_SCALE : NOT_COMPUTED;
  const place = ((level - 2) / 253) * (RAMP.length - 1);
  const low = Math.min(Math.floor(place), RAMP.length - 2);
  return RAMP[low].map((value, channel) => value + (RAMP[low + 1][channel] - value) * (place - low));
});

function decode(text, Type) {
  return new Type(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
}

// From the model's coordinates to pixels across, pixels down, and nearness.
function projection(view, canvas) {
  const [cy, sy, cp, sp] = [Math.cos(view.yaw), Math.sin(view.yaw), Math.cos(view.pitch), Math.sin(view.pitch)];
  return (x, y, z) => {
    const across = cy * x - sy * y, away = sy * x + cy * y;
    return [
      canvas.width / 2 + view.x + view.scale * across,
      canvas.height / 2 + view.y - view.scale * (cp * z + sp * away),
      view.scale * (sp * z - cp * away),
    ];
  };
}

function projected(points, project) {
  const screen = new Float32Array(points.length);
  for (let i = 0; i < points.length; i += 3) screen.set(project(points[i], points[i + 1], points[i + 2]), i);
  return screen;
}

// Fills the triangle whose first corner is number `t`.
function fill({ image, depths, owners, screen }, { corners, level }, t) {
  const a = 3 * corners[t], b = 3 * corners[t + 1], c = 3 * corners[t + 2];
  const x0 = screen[a], y0 = screen[a + 1], z0 = screen[a + 2];
  const ux = screen[b] - x0, uy = screen[b + 1] - y0, uz = screen[b + 2] - z0;
  const vx = screen[c] - x0, vy = screen[c + 1] - y0, vz = screen[c + 2] - z0;
  const nx = uy * vz - uz * vy, ny = uz * vx - ux * vz, area = ux * vy - uy * vx;
  if (!area) return;
  const lit = (Math.sign(area) * (-0.35 * nx - 0.5 * ny + 0.79 * area)) / Math.sqrt(nx * nx + ny * ny + area * area);
  const light = 0.72 + 0.3 * Math.max(lit, 0);
  const left = Math.max(Math.ceil(x0 + Math.min(0, ux, vx)), 0), right = Math.min(x0 + Math.max(0, ux, vx), image.width - 1);
  const top = Math.max(Math.ceil(y0 + Math.min(0, uy, vy)), 0), bottom = Math.min(y0 + Math.max(0, uy, vy), image.height - 1);
  // The screen's y goes down, so the normal points at the eye where the area is negative.
  const side = area < 0 ? 0 : 1;
  const seen = [0, 1, 2].map((corner) => level(t + corner, side));
  const isWhole = seen[0] && seen[1] && seen[2];
  for (let y = top; y <= bottom; y++) {
    for (let x = left; x <= right; x++) {
      const u = ((x - x0) * vy - (y - y0) * vx) / area, v = (ux * (y - y0) - uy * (x - x0)) / area, w = 1 - u - v;
      const pixel = y * image.width + x, depth = z0 + u * uz + v * vz;
      if (u < -1e-5 || v < -1e-5 || w < -1e-5 || depth <= depths[pixel]) continue;
      const nearest = w > u && w > v ? 0 : u > v ? 1 : 2;
      const colour = PALETTE[isWhole ? Math.round(w * seen[0] + u * seen[1] + v * seen[2]) : seen[nearest]];
      depths[pixel] = depth;
      owners[pixel] = 2 * (t + nearest) + side;
      for (let channel = 0; channel < 3; channel++) image.data[4 * pixel + channel] = light * colour[channel];
      image.data[4 * pixel + 3] = 255;
    }
  }
}

// Draws the beam whose first end is corner number `t`, a little in front of any shell that it borders.
function beam({ image, depths, owners, screen }, { corners, level }, t) {
  const a = 3 * corners[t], b = 3 * corners[t + 1], first = level(t, 0), second = level(t + 1, 0);
  const steps = Math.min(Math.ceil(Math.hypot(screen[b] - screen[a], screen[b + 1] - screen[a + 1])) + 1, 20000);
  for (let step = 0; step <= steps; step++) {
    const share = step / steps, [x, y, z] = [0, 1, 2].map((i) => screen[a + i] + share * (screen[b + i] - screen[a + i]));
    const colour = PALETTE[first && second ? Math.round(first + share * (second - first)) : share < 0.5 ? first : second];
    for (let dy = -BEAM_RADIUS; dy <= BEAM_RADIUS; dy++) {
      for (let dx = -BEAM_RADIUS; dx <= BEAM_RADIUS; dx++) {
        const column = Math.round(x) + dx, row = Math.round(y) + dy, pixel = row * image.width + column;
        const depth = z + 4 * BEAM_RADIUS - Math.hypot(dx, dy);
        if (column < 0 || column >= image.width || !(depth > depths[pixel])) continue;
        depths[pixel] = depth;
        owners[pixel] = 2 * (t + Math.round(share));
        image.data.set([...colour.map((value) => value * (1 - 0.09 * Math.hypot(dx, dy))), 255], 4 * pixel);
      }
    }
  }
}

function line(context, x, y, toX, toY) {
  context.beginPath();
  context.moveTo(x, y);
  context.lineTo(toX, toY);
  context.stroke();
}

// The axes, and the number of each hot spot, which is faint if the part hides it.
function annotate(context, project, spots, depths, view) {
  const { width, height } = context.canvas, origin = project(0, 0, 0);
  Object.assign(context, { font: "bold 20px sans-serif", textAlign: "center", textBaseline: "middle", lineWidth: 2 });
  context.fillStyle = context.strokeStyle = "#1c2430";
  ["x", "y", "z"].forEach((name, axis) => {
    const [dx, dy] = project(axis === 0, axis === 1, axis === 2).map((value, i) => (value - origin[i]) / view.scale);
    line(context, 70, height - 70, 70 + 42 * dx, height - 70 + 42 * dy);
    if (Math.hypot(dx, dy) > 0.1) context.fillText(name, 70 + 56 * dx, height - 70 + 56 * dy);
  });
  spots.forEach((spot, index) => {
    const [x, y, depth] = project(...spot);
    context.globalAlpha = depths[Math.round(y) * width + Math.round(x)] > depth + 2000 * view.scale ? 0.4 : 1;
    line(context, x, y, x + 26, y - 26);
    context.fillStyle = "#1c2430";
    context.beginPath();
    context.arc(x + 36, y - 36, 15, 0, 2 * Math.PI);
    context.fill();
    context.fillStyle = "#fff";
    context.fillText(index + 1, x + 36, y - 35);
  });
  context.globalAlpha = 1;
}

function firstView(points, isFlat, canvas) {
  const view = { yaw: isFlat ? 0 : -2.2, pitch: isFlat ? Math.PI / 2 : 0.55, scale: 1, x: 0, y: 0 };
  const screen = projected(points, projection(view, { width: 0, height: 0 }));
  const low = [Infinity, Infinity, Infinity], high = [-Infinity, -Infinity, -Infinity];
  screen.forEach((value, i) => { low[i % 3] = Math.min(low[i % 3], value); high[i % 3] = Math.max(high[i % 3], value); });
  const scale = 0.88 * Math.min(canvas.width / (high[0] - low[0] + 1), canvas.height / (high[1] - low[1] + 1));
  return { ...view, scale, x: (-scale * (low[0] + high[0])) / 2, y: (-scale * (low[1] + high[1])) / 2 };
}

// The name of a place, counted from 1. Each is the rank of its pattern and then its numbers, seven bits in a byte.
function placeName(model, place) {
  const bytes = decode(model.names, Uint8Array);
  let at = 0, name = "";
  function next() {
    let number = 0;
    for (let weight = 1; ; weight *= 128) {
      number += weight * (bytes[at] & 127);
      if (bytes[at++] < 128) return number;
    }
  }
  for (let rank = 0; rank < place; rank++) name = model.patterns[next()].replace(/\n/g, next);
  return name;
}

function readModel(figure) {
  const model = JSON.parse(figure.querySelector("script").textContent);
  const points = decode(model.points, Int16Array), corners = decode(model.corners, Uint32Array);
  const shown = decode(model.shown, Uint32Array), levels = decode(model.levels, Uint8Array);
  // The place that is seen at a corner from a side; 0 if there is none.
  const place = (corner, side) => shown[2 * (model.blended ? corners[corner] : Math.floor(corner / 3)) + side];
  function describe(corner, side) {
    const found = place(corner, side), vertex = 3 * corners[corner];
    const grain = 10 ** Math.ceil(Math.log10(model.unit));
    const position = model.centre.map((centre, axis) => +(grain * Math.round((centre + model.unit * points[vertex + axis]) / grain)).toPrecision(6));
    const near = `near (${position.join(", ")})`;
    if (!found) return `Not computed ${near}`;
    return `${model.component} = ${+decode(model.values, Float32Array)[found].toPrecision(3)} at ${placeName(model, found)}, ${near}`;
  }
  return { ...model, points, corners, describe, level: (corner, side) => levels[place(corner, side)] };
}

function show(figure) {
  const model = readModel(figure), { points, corners } = model;
  // For each pixel, twice the nearest corner of what is drawn there, plus its side.
  const owners = new Int32Array(figure.querySelector("canvas").width * figure.querySelector("canvas").height);
  const canvas = figure.querySelector("canvas"), context = canvas.getContext("2d");
  let view = firstView(points, model.flat, canvas), isQueued = false, pointer = null, travel = 0;

  function draw() {
    const project = projection(view, canvas), screen = projected(points, project);
    const image = context.createImageData(canvas.width, canvas.height);
    const depths = new Float32Array(canvas.width * canvas.height).fill(-Infinity);
    const frame = { image, depths, owners: owners.fill(-1), screen };
    for (let t = 0; t < corners.length; t += 3) (corners[t + 1] === corners[t + 2] ? beam : fill)(frame, model, t);
    context.putImageData(image, 0, 0);
    annotate(context, project, model.spots, depths, view);
    isQueued = false;
  }

  function change(changes) {
    view = { ...view, ...changes };
    if (!isQueued) setTimeout(draw);
    isQueued = true;
  }

  function place(event) {
    const box = canvas.getBoundingClientRect(), ratio = canvas.width / box.width;
    return [(event.clientX - box.left) * ratio - canvas.width / 2, (event.clientY - box.top) * ratio - canvas.height / 2];
  }

  canvas.addEventListener("pointerdown", (event) => { pointer = place(event); travel = 0; });
  canvas.addEventListener("click", (event) => {
    const [x, y] = place(event).map((value, i) => Math.round(value + [canvas.width, canvas.height][i] / 2));
    const owner = owners[y * canvas.width + x];
    if (travel < 5 && owner >= 0) figure.querySelector("output").textContent = model.describe(owner >> 1, owner & 1);
  });
  window.addEventListener("pointerup", () => { pointer = null; });
  window.addEventListener("pointermove", (event) => {
    if (!pointer) return;
    const [dx, dy] = place(event).map((value, i) => value - pointer[i]);
    pointer = place(event);
    travel += Math.hypot(dx, dy);
    change(event.shiftKey ? { x: view.x + dx, y: view.y + dy } : { yaw: view.yaw + dx / 200, pitch: view.pitch + dy / 200 });
  });
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    const factor = event.deltaY < 0 ? 1.2 : 1 / 1.2, [x, y] = place(event);
    change({ scale: view.scale * factor, x: x + (view.x - x) * factor, y: y + (view.y - y) * factor });
  }, { passive: false });
  canvas.addEventListener("dblclick", () => change(firstView(points, model.flat, canvas)));
  figure.querySelector(".ramp").style.background = `linear-gradient(to top, ${RAMP.map((colour) => `rgb(${colour})`)})`;
  draw();
}

document.querySelectorAll("figure.part").forEach(show);

// Paper shows all that a screen folds.
let folded = [];
window.addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  folded.forEach((details) => { details.open = true; });
});
window.addEventListener("afterprint", () => folded.forEach((details) => { details.open = false; }));
