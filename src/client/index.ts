export type { BoardState, ItemState, ListState } from '../changes/apply.js';
export { type ErrorCode, InorderError } from '../changes/errors.js';
export type { BoardEvent, Change, Json } from '../changes/events.js';
export type { Placement } from '../ordering/placement.js';
export type { Status } from './follower.js';
export { LiveBoard, type LiveBoardOptions, type LiveBoardState } from './live-board.js';
export { socketTransport, type Transport, type TransportOptions } from './transport.js';
