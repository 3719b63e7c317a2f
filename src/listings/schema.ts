import { z } from 'zod';

/** A `Profile`, as the snapshot and Redis store it. */
export const profileSchema = z.object({
  list: z.string(),
  fraudType: z.string(),
  disputed: z.boolean(),
  peerId: z.string().nullable(),
  sourcePeerId: z.string().nullable(),
  privileged: z.boolean().nullable(),
  disputedBy: z.string().nullable(),
  isUnclear: z.literal(true).optional(),
});
