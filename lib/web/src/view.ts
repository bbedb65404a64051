// A three.js camera as the selector's view.
import {type Camera, MathUtils, Vector3, type Vector4} from "three";

export interface View {
  orthographic: boolean;
  /** The vertical field of view in degrees, or what an orthographic view spans. */
  extent: number;
  width: number;
  height: number;
  near: number;
  far: number;
  eye: Vector3;
  forward: Vector3;
  up: Vector3;
}

/**
 * The selector's frustum is symmetric. One that is not, as with a view offset or in a headset, is widened until it
 * is, with pixels of the same size. `viewport` is in device pixels.
 */
export function viewOf(camera: Camera & {near?: number; far?: number}, viewport: Vector4): View {
  const p = camera.projectionMatrix.elements, orthographic = p[11] === 0, shift = orthographic ? 12 : 8;
  const across = 1 + Math.abs(p[shift]), down = 1 + Math.abs(p[shift + 1]), half = down / Math.abs(p[5]);
  const axis = (column: number): Vector3 => new Vector3().setFromMatrixColumn(camera.matrixWorld, column);
  const forward = axis(2).normalize().negate(), {near = 0, far = 0} = camera;
  const behind = Math.max(-near, 0); // an orthographic camera may see what is behind it
  const height = Math.max(Math.round(viewport.w * down), 1);
  return {
    orthographic,
    extent: orthographic ? 2 * half : 2 * MathUtils.radToDeg(Math.atan(half)),
    width: Math.ceil(height * across / Math.abs(p[0]) / half - 1e-6),
    height,
    near: near + behind,
    far: far + behind,
    eye: axis(3).addScaledVector(forward, -behind),
    forward,
    up: axis(1),
  };
}
