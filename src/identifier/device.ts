// An IMEI is bare digits, and so is a phone number with enough digits added.
import { digitsOf } from './characters.js';
import {
  afterMarksOfAbroad,
  type Dialled,
  Fit,
  fitOf,
  isMarked,
  reachesValidNumber,
  type Way,
  waysToRead,
} from './dialling.js';
import { type Identifier, type Reading, refuse, single, withOthers } from './identifier.js';
import type { Region } from './numbering-plans.js';
import { phoneNumber } from './overdialling.js';
import { readPhone } from './phone.js';
import { IMEI_KEY_DIGITS } from './spell.js';

const IMEI_GROUPS = /^(?:\d{2}-\d{6}|\d{6}-\d{2}|\d{8})-\d{6}(?:-\d{1,2})?$|^\d{2} \d{6} \d{6} \d{1,2}$/;

export function looksLikeImei(text: string): boolean {
  return IMEI_GROUPS.test(text.trim()) || /^ *\d{15,16}$/.test(text);
}

export function readImei(text: string): Reading {
  const digits = digitsOf(text);
  const isImei = !text.includes('+') && /^\d{14,16}$/.test(digits);
  return isImei ? imei(digits) : refuse('an IMEI has 14 to 16 digits and no +');
}

/** For text that `looksLikeImei`. */
export function readDeviceOrPhone(text: string, dialled: Dialled, region: Region | undefined): Reading {
  const { digits } = dialled;
  const device = imei(digits);
  const isGrouped = text.trim() !== digits;
  const hasCheckDigit = hasRightCheckDigit(digits);
  if (!isGrouped && afterMarksOfAbroad(dialled, region).some((rest) => fitOf(rest) >= Fit.Possible)) {
    return withOthers(readPhone(dialled, region), hasCheckDigit ? [device] : []);
  }

  if (hasCheckDigit && !isMarked(dialled, region)) return device;

  const ways = waysToRead(dialled, region);
  const isSure = (way: Way): boolean => way.isMarked && reachesValidNumber(way.digits);
  const phones = (some: readonly Way[]): Identifier[] =>
    some.map((way) => phoneNumber(way.digits, !isSure(way)));
  if (hasCheckDigit) return withOthers(device, phones(ways.filter(isSure)));
  const sure = ways.find(isSure);
  if (!sure || isGrouped) return withOthers(device, phones(ways));
  // Of the devices that are sold, only those from 01 start as a dialled number does. The air carries no check digit.
  const others = [
    { ...device, isLongShot: !digits.startsWith('01') },
    ...phones(ways.filter((way) => way !== sure)),
  ];
  return withOthers(phoneNumber(sure.digits), others);
}

function imei(digits: string): Identifier {
  return single('imei', Number(digits.slice(0, IMEI_KEY_DIGITS)), digits);
}

/** Luhn's rule. Only the 15-digit form has a check digit. */
function hasRightCheckDigit(digits: string): boolean {
  const values = [...digits].map((digit, place) => Number(digit) * (1 + (place % 2)));
  const sum = values.reduce((total, value) => total + (value > 9 ? value - 9 : value), 0);
  return digits.length === IMEI_KEY_DIGITS + 1 && sum % 10 === 0;
}
