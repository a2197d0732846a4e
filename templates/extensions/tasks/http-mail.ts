import type { Mailer } from "./mailer.ts";
import { post } from "./post.ts";

export const httpMail: Mailer = async (settings, email, id) => {
  await post(settings.text("email_http_url"), email, id, settings.optional("email_http_api_key"));
  return "sent";
};
