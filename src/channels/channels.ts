import type { Config } from "../config.ts";
import type { Channel, Channels } from "./channel.ts";
import { ntfy } from "./ntfy.ts";
import { smsGateway } from "./sms-gateway.ts";
import { smtpEmail } from "./smtp.ts";
import { canCall, twilioSms, twilioVoice } from "./twilio.ts";
import { webhook } from "./webhook.ts";

export function openChannels({ twilio, smsGatewayUrl, smtp }: Config, publicUrl: string): Channels {
  const [first, second] = [twilio && twilioSms(twilio, publicUrl), smsGatewayUrl && smsGateway(smsGatewayUrl)]
    .filter((channel) => typeof channel === "function");
  return {
    sms: second ? inTurns(first, second) : first,
    email: smtp && smtpEmail(smtp),
    voice: twilio && canCall(twilio) ? twilioVoice(twilio, publicUrl) : undefined,
    ntfy,
    webhook,
  };
}

/** Each retry goes to the other provider. A refusal is final, as it can be the recipient's wish. */
function inTurns(first: Channel, second: Channel): Channel {
  const send: Channel = (message, signal) => (message.attempt % 2 === 1 ? first : second)(message, signal);
  return Object.assign(send, { ask: second.ask });
}
