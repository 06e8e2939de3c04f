import { OwnSpans } from '@spanloom/core/plugin';
import { ANTHROPIC_SDK_SPANS } from '@spanloom/wire/anthropic';

export const sdkSpans: OwnSpans = new OwnSpans(ANTHROPIC_SDK_SPANS);
