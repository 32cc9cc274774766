// The signs and codes by which an amount of money is known.

/** Each sign with the currency that it most often means. */
const CODE_OF_SIGN = new Map(
  (
    '$=USD US$=USD €=EUR £=GBP ¥=JPY ￥=JPY ₹=INR ₩=KRW ₪=ILS ₫=VND ₱=PHP ₺=TRY ₽=RUB ₴=UAH ₦=NGN ฿=THB R$=BRL A$=AUD ' +
    'AU$=AUD C$=CAD CA$=CAD NZ$=NZD HK$=HKD MX$=MXN NT$=TWD S$=SGD zł=PLN Kč=CZK'
  )
    .split(' ')
    .map((pair) => pair.split('=') as [string, string]),
);

/** Not every ISO 4217 code, since many are also words, as in `TOP 10` and `PHP 8`. */
const CODES =
  'AED ARS AUD BRL CAD CHF CLP CNY COP CZK DKK EUR GBP HKD HUF IDR ILS INR ISK JPY KRW MXN MYR NGN NOK NZD PLN RON RUB SEK SGD THB TWD UAH USD VND ZAR';

const LETTERED_SIGNS = [...CODE_OF_SIGN.keys()].filter((sign) => sign.length > 1).join('|');

/** The source of a pattern for any sign or code. It needs the flag `u`. */
export const CURRENCY: string = String.raw`\p{Sc}|[kK]r\.?|${LETTERED_SIGNS.replaceAll('$', '\\$')}|${CODES.replaceAll(' ', '|')}`;

/** The ISO 4217 code for a sign or a code. Undefined for a sign that several currencies share equally, such as `kr`. */
export const currencyCode = (sign: string): string | undefined =>
  /^[A-Z]{3}$/.test(sign) ? sign : CODE_OF_SIGN.get(sign);
