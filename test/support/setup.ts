import fc from 'fast-check';

fc.configureGlobal({ seed: Number(process.env.TEST_SEED ?? 20_261_221) });
process.env.PATH += ':/usr/sbin:/sbin';
