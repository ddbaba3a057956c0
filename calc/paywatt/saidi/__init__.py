"""SAIDI payback: does the revenue kept through outages pay for a battery?"""
