package io.leadline.webrtc.internal.ice;

import java.time.Duration;
import java.util.random.RandomGenerator;

/**
 * What a full agent needs beyond a lite one.
 *
 * @param port whose socket it sends its checks from
 * @param connectTimeout for how long it checks after each exchange of credentials
 * @param consentTimeout for how long an answer keeps the consent to send
 */
public record FullIce(
    IcePort port,
    CheckBudget budget,
    RandomGenerator random,
    Duration connectTimeout,
    Duration consentTimeout) {}
