import { ApiError } from './errors.js';
import { PARTIES, type Query } from './query.js';
import { smallBodyOf } from './small-body.js';

/** Room for all that the longest SIP message can hold. */
const MOST_BYTES = 72 * 1024;

/** The query, with the parties of the request's form. Multipart needs no escaping, which would triple a padded header. */
export async function withForm(query: Query, request: Request): Promise<Query> {
  const headers = { 'Content-Type': request.headers.get('content-type') ?? '' };
  const form = await new Response(await smallBodyOf(request, MOST_BYTES), { headers })
    .formData()
    .catch(() => {
      throw new ApiError(
        400,
        'invalid_request',
        'with form=true the body must be a multipart or URL-encoded form',
      );
    });
  const whole: Record<string, readonly string[]> = { ...query };
  for (const name of PARTIES) {
    const values = form.getAll(name);
    if (!values.every((value) => typeof value === 'string'))
      throw new ApiError(400, 'invalid_request', `${name} must be text, and is a file`);
    whole[name] = [...(query[name] ?? []), ...values];
  }
  return whole;
}
